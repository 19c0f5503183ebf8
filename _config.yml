title: Which Access Points Can Sleep?
author: the cfcore contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", _build, coursework, lab, chapters/assignments/downloads]

execute:
  execute_notebooks: "off" # the stored outputs are shown; `make book` runs the chapters first
  stderr_output: remove

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath, substitution]

bibtex_bibfiles: [chapters/references.bib]

html:
  extra_footer: >-
    Text and figures: CC BY 4.0. Code: MIT. An independent companion, not written or endorsed by the paper's authors.

latex:
  latex_engine: xelatex
  latex_documents:
    targetname: book.tex

sphinx:
  local_extensions:
    tools.book: . # puts the checkout on Python's path
  recursive_update: true
  config:
    extensions: # in place of Jupyter Book's list, whose Thebe and toggle buttons throw errors
      - jupyter_book
      - myst_nb
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_design
      - sphinx_external_toc
      - sphinxcontrib.bibtex
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - sphinx_proof
      - sphinx_exercise
      - sphinx-mathjax-offline
      - tools.book.assignments
      - tools.book.docstrings
      - tools.book.downloads
      - tools.book.numbering
      - tools.book.pages
      - tools.book.repository
      - tools.book.textbook
      - tools.book.weight
      - tools.lab.extension
    language: en
    include_patterns: ["chapters/**"] # nothing else can reach the site
    default_role: py:obj # `name` in a docstring links to that name
    autodoc_typehints: none
    autodoc_preserve_defaults: true
    autodoc_member_order: bysource
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_use_param: false
    toc_object_entries_show_parents: hide
    napoleon_use_rtype: false
    bibtex_default_style: plain
    bibtex_reference_style: author_year
    math_numfig: false
    mathjax3_config:
      loader:
        load: [input/tex, output/chtml, a11y/assistive-mml]
    myst_heading_anchors: 3
    nb_merge_streams: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    html_scaled_image_link: false
    html_use_index: false
    html_domain_indices: false
    latex_domain_indices: false
    online_only: # the PDF leaves these out
      - chapters/lab
      - chapters/reference/api
      - chapters/reference/benchmark
      - chapters/reference/campaigns
      - chapters/reference/contributing
      - chapters/reference/figures
      - chapters/reference/files
      - chapters/reference/plans
    latex_elements:
      papersize: a4paper
      pointsize: 11pt
      extraclassoptions: oneside,openany
      figure_align: H
      pxunit: 0.5bp # so that a picture is a little narrower than the text, and two fit on a page
      fncychap: ""
      tableofcontents: \sphinxtableofcontents\setcounter{secnumdepth}{-1}\chapter{Overview}
      makeindex: ""
      printindex: ""
      fvset: \fvset{fontsize=\footnotesize}
      sphinxsetup: hmargin=2.4cm,vmargin=2.4cm
      preamble: |
        \setmonofont{DejaVu Sans Mono}[Scale=0.8,HyphenChar=None] % a hyphen would change a name
        \usepackage[labelformat=empty,font=small,margin=1em]{caption}
        \AtBeginDocument{\renewcommand{\boldsymbol}{\symbf}\renewcommand{\setminus}{\mathbin{\backslash}}}
        \usepackage{newunicodechar}\newunicodechar{ℓ}{\ensuremath{\ell}} % which the code's font lacks
        \titleformat{\chapter}[display]{\sffamily\bfseries\huge\raggedright\color{TitleColor}}
          {\Large\chaptertitlename\ \thechapter}{6pt}{}
        \titlespacing*{\chapter}{0pt}{0pt}{24pt}
        \titleformat{\part}[display]{\sffamily\bfseries\Huge\centering\color{TitleColor}}{\LARGE Part \thepart}{12pt}{}
        \newcommand{\sphinxbackoftitlepage}{\vspace*{\fill}\small\noindent
          An independent companion to T. Van Chien, E. Björnson and E. G. Larsson, “Joint power allocation and load
          balancing optimization for energy-efficient cell-free massive MIMO networks” (2020), not written or endorsed
          by the paper's authors. Text and figures: CC BY 4.0. Code: MIT.\par\noindent
          What is marked “(online)” is on the book's site\siteaddress. The site also has the laboratory, figures that
          you can change, the code that draws each figure, the assignments' notebooks with their checks, and the
          manual of the Python package.\par}
        \newenvironment{sphinxclasssmall}{\small}{\par}
        \makeatletter
        % The bibliography's page has its heading already, and the text cites by author and year.
        \renewenvironment{sphinxthebibliography}[1]
          {\list{}{\leftmargin=1.5em\itemindent=-1.5em\labelwidth=0pt\labelsep=0pt\def\@biblabel##1{}}}{\endlist}
        \newcolumntype{T}{L}\setlength{\tymin}{48pt}\renewcommand{\sphinxtablecontinued}[1]{}
        \AtBeginEnvironment{tabulary}{\def\_{\textunderscore\allowbreak}\def\arraystretch{1.15}}
        \appto\ps@normal{\fancyhead[R]{\py@HeaderFamily\nouppercase{\leftmark}}}
        % The package's own \needspace invites a break, even under a heading or halfway down a page.
        \renewcommand{\needspace}[1]{\par\penalty\if@nobreak\@M\else\z@\fi\vskip#1\penalty9999\vskip-#1\vskip\z@}
        \makeatother
        \BeforeBeginEnvironment{sphinxVerbatim}{\needspace{5\baselineskip}}
        \BeforeBeginEnvironment{sphinxadmonition}{\needspace{6\baselineskip}} % no title alone at the foot
        \clubpenalty=10000 \widowpenalty=10000
        \setlength{\emergencystretch}{3em}
    html_theme_options:
      navbar_persistent: []
      use_fullscreen_button: false
      logo:
        text: Which Access Points Can Sleep?
