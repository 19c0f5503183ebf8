# Each target is a Python command or two. Without make, as on Windows, run `python -m tools.install` once,
# and then the target's commands with .venv\Scripts\python.

PYTHON ?= python3
RUN := $(if $(filter Windows_NT,$(OS)),.venv/Scripts/python,.venv/bin/python) -m

.PHONY: help install book figure refresh pdf kernels test browser package standalone results paper audit bench assignments grade mark

help:
	@sed -n 's/^\([a-z]*\):.*## /make \1:/p' Makefile | awk -F: '{printf "%-18s%s\n", $$1, substr($$0, length($$1) + 2)}'

install: ## make .venv from the pins, or update it; every other target does this first
	@$(PYTHON) -m tools.install

book: install ## run the chapters; write _build/html and _build/figures
	$(RUN) tools.book

figure: install ## redraw any figure, as in make figure FIG=14.2 SET="n_antennas=32 drops=50" STYLE=ieee
	$(RUN) tools.book.figures $(FIG) $(SET) $(if $(STYLE),--style $(STYLE))

refresh: install ## renew the outputs stored in the chapters, or in one: make refresh NB=chapters/index.ipynb
	$(RUN) tools.book.notebooks refresh $(NB)

pdf: install ## write the textbook, _build/book.pdf (needs XeLaTeX)
	$(RUN) tools.book pdf

kernels: install ## compile the kernels again, for the package and the browser, after any change to cfcore/kernels
	$(RUN) tools.kernels

test: install ## run ruff, mypy, pytest and nbval
	$(RUN) tools.checks

browser: install ## open every page of _build/html and report its faults (needs Chromium, Firefox and npm)
	$(RUN) tools.checks.browser

package: install ## install cfcore from git, and from a wheel with the oldest versions that it allows
	$(RUN) tools.checks.package

standalone: install ## run the downloads of _build/html by themselves, with Colab's versions
	$(RUN) tools.checks.standalone

results: install ## renew the stored results that are stale
	$(RUN) tools.results renew

paper: install ## compute all the paper's stored drops again, stale or not, and draw its figures
	$(RUN) tools.results renew --force "*/*"
	$(RUN) tools.book.figures

audit: install ## check a few proved optima without the compiled solver
	$(RUN) tools.results.audit

bench: install ## time the solvers beside their peers
	$(RUN) tools.bench

assignments: install ## write the students' notebooks to _build/assignments
	$(RUN) tools.marking build

grade: install ## run the tests on a folder or a platform's zip, as in make grade SUBMISSIONS=submissions.zip
	$(RUN) tools.marking grade "$(SUBMISSIONS)" $(if $(ROSTER),--roster "$(ROSTER)") $(if $(OUT),--out "$(OUT)")

mark: install ## mark the written answers in a browser, and write the totals and the feedback
	$(RUN) tools.marking mark $(if $(OUT),"$(OUT)")
