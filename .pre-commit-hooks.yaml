- id: verify-auctions
  name: verify auctions
  description: Prove or refute the claims of every *.verify.toml, or of the spec files named under `args`
  language: python
  entry: verify spec
  # A change to a helper can break a mechanism that did not change, so every claim runs.
  pass_filenames: false
  # So can deleting one, and pre-commit leaves deleted files out when it decides whether a hook has work.
  always_run: true
  # Without this, a hook that always runs would run again for the message, the push and every other stage.
  stages: [pre-commit]
  minimum_pre_commit_version: "3.2.0"
