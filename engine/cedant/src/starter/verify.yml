# Reruns every scenario against its golden summary.
# Set the repository variable CEDANT_WHEELS to the address of the page that lists your cedant wheels.
name: verify
on:
  pull_request:
  schedule:
    - cron: "0 5 * * 1"
permissions:
  contents: read
jobs:
  verify:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: pip install --no-index --no-deps --find-links "$CEDANT_WHEELS" cedant==VERSION
        env:
          CEDANT_WHEELS: ${{ vars.CEDANT_WHEELS }}
      - run: cedant verify
