- id: verify-auctions
  name: verify auctions
  description: Prove or refute the claims of the spec files named under `args`
  language: python
  entry: verify spec
  # A change to a helper can break a mechanism that did not change, so every claim runs.
  pass_filenames: false
  types_or: [python, toml]
