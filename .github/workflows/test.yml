# This workflow has not yet run on GitHub. Only its commands for Linux have been tried.
name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  everything:
    name: Everything, with the tested versions
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: make data
      - run: make test

  platforms:
    name: ${{ matrix.os }}, Python ${{ matrix.python }}, as a user installs it
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.14"]  # h5py, which the tests need, has no wheel for 3.15
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install -c constraints.txt -e ".[lab,dask,dev]"
      - run: python -m pytest -n auto --dist loadfile -m "not browser" --ignore tests/packaging
