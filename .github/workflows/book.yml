# Tests every change, and publishes the default branch. In the repository's settings, set the source of
# Pages to "GitHub Actions". The build reads the repository's address from GITHUB_REPOSITORY.
name: Book

on:
  push:
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

# A newer run of a branch ends the older, which might otherwise publish after it.
concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0 # pip hangs on a shallow clone
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          # Colab's, for the downloads; and last, the one that runs the book.
          python-version: |
            3.13
            3.11
      - name: Test, and draw every figure from nothing
        run: bash .ci/run
      - name: Run the chapters and build the site
        run: |
          make book
          .venv/bin/python -m tools.marking leaks _build/html
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html
      - uses: actions/upload-artifact@v7
        with:
          name: notebooks
          path: _build/notebooks

  # The README's commands, as a reader types them. Publishing does not wait for these two jobs.
  macos:
    runs-on: macos-latest
    timeout-minutes: 90
    env:
      CI: "" # a test that lacks its browser skips
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          python-version: "3.14"
      - run: make book
      - run: make test
      - run: |
          source .venv/bin/activate
          make figure FIG=3 SET="n_antennas=32"
          cfcore solve cfcore/examples/munich_gain_linear.csv --users 0:20
          cfcore plan cfcore/examples/munich_gain_linear.csv --tau-p 10
          cfcore solve cfcore/examples/munich_paths.npz --unit db --users 0:20 --tau-p 10 --fading file --precoder lmmse
          make assignments
          make grade SUBMISSIONS=coursework

  windows:
    runs-on: windows-latest
    timeout-minutes: 90
    env:
      CI: ""
      PY_PYTHON: "3.13"
    steps: # one command in each, because PowerShell goes on after a program fails
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          python-version: "3.13"
      - run: py -m tools.install
      - run: .venv\Scripts\python -m tools.book
      - run: .venv\Scripts\python -m tools.checks
      - run: .venv\Scripts\python -m tools.book.figures 3 noise_dbm=-94
      - run: .venv\Scripts\cfcore solve cfcore/examples/munich_gain_linear.csv --users 0:20
      - run: .venv\Scripts\cfcore plan cfcore/examples/munich_gain_linear.csv --tau-p 10
      - run: .venv\Scripts\python -m tools.marking build
      - run: .venv\Scripts\python -m tools.marking grade coursework --unconfined

  deploy:
    if: github.event_name != 'pull_request' && github.ref_name == github.event.repository.default_branch
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write # the branch generated-notebooks
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - uses: actions/checkout@v7
      - name: Stop unless this commit is still the newest, as when an old run is repeated
        run: test "$(git ls-remote origin "$GITHUB_REF" | cut -f1)" = "$GITHUB_SHA"
      - id: deployment
        uses: actions/deploy-pages@v5
      - uses: actions/download-artifact@v8
        with:
          name: notebooks
          path: _build/notebooks
      - name: Publish the notebooks for Binder and Colab
        run: |
          git config user.name "github-actions[bot]"
          git config user.email "41898282+github-actions[bot]@users.noreply.github.com"
          bash .ci/publish-notebooks
