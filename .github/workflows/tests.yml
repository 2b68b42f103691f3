name: Tests

on:
  push:
  pull_request:

permissions:
  contents: read

jobs:
  tests:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      - run: bash .ci/run
        env:
          EF2X_FAILURES: ${{ runner.temp }}/ef2x-failures
      - if: failure()
        uses: actions/upload-artifact@v6
        with:
          name: failures
          path: ${{ runner.temp }}/ef2x-failures/*.json
          if-no-files-found: ignore
