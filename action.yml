name: Verify auctions
description: Prove or refute the claims of spec files, with annotations, a job summary and reports
branding:
  icon: check-circle
  color: green

inputs:
  specs:
    description: Spec files, one on each line
    required: true
  reports:
    description: The folder for report.html, junit.xml, results.sarif and test_counterexamples.py
    default: verify-reports

runs:
  using: composite
  steps:
    # Into the job's own Python, where the packages that the mechanisms import are.
    - name: Install auction-verifier
      shell: bash
      run: python -m pip install --quiet "$GITHUB_ACTION_PATH"
    # Inputs arrive as variables, so that the shell never reads them as code.
    - name: Verify
      shell: bash
      env:
        SPECS: ${{ inputs.specs }}
        REPORTS: ${{ inputs.reports }}
      run: |
        specs=()
        while read -r spec; do
          if [ -n "$spec" ]; then specs+=("$spec"); fi
        done <<< "$SPECS"
        verify spec --html "$REPORTS/report.html" --junit "$REPORTS/junit.xml" \
          --sarif "$REPORTS/results.sarif" --regression-test "$REPORTS/test_counterexamples.py" \
          -- "${specs[@]}"
