format: jb-book
root: chapters/index
parts:
  - caption: Start here
    chapters:
      - file: chapters/introduction
      - file: chapters/lab
  - caption: The model
    numbered: 2
    chapters:
      - file: chapters/01-network
      - file: chapters/02-estimation
      - file: chapters/03-spectral-efficiency
      - file: chapters/04-least-power
  - caption: Choosing the access points
    numbered: 2
    chapters:
      - file: chapters/05-global-optimum
      - file: chapters/06-sparsity
      - file: chapters/07-switching-off
  - caption: The paper's results
    numbered: 2
    chapters:
      - file: chapters/08-results-small
      - file: chapters/09-results-large
      - file: chapters/10-reproduction
  - caption: Beyond the paper
    numbered: 2
    chapters:
      - file: chapters/11-dual-solver
      - file: chapters/12-closing-the-gap
      - file: chapters/13-your-network
      - file: chapters/14-pilots
      - file: chapters/15-sleep-plans
      - file: chapters/16-fading
  - caption: Coursework
    chapters:
      - file: chapters/assignments/index
        sections:
          - glob: chapters/assignments/*
  - caption: Appendices
    chapters:
      - file: chapters/convex
      - file: chapters/evidence
      - file: chapters/errata
      - file: chapters/reference/glossary
      - file: chapters/reference/notation
      - file: chapters/reference/paper-index
      - file: chapters/reference/bibliography
  - caption: Software manual
    chapters:
      - file: chapters/reference/figures
      - file: chapters/reference/files
      - file: chapters/reference/plans
      - file: chapters/reference/campaigns
      - file: chapters/reference/benchmark
      - file: chapters/reference/api
      - file: chapters/reference/contributing
