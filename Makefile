PYTHON ?= python3
VENV ?= .venv
PINS ?= -c constraints.txt
RUN = $(VENV)/bin/python -m

.PHONY: reproduce test test-newest test-oldest lint refresh article check-article publish-article lab site browser browser-lite bench

reproduce: $(VENV)/has-core
	$(RUN) episol reproduce

test: $(VENV)/has-test $(VENV)/has-article
	$(RUN) pytest -n auto --maxprocesses 4 --dist loadscope

test-newest:
	rm -rf .venv-newest
	$(MAKE) test VENV=.venv-newest PINS=

# Needs the oldest Python that we support: old packages have no wheels for newer ones.
test-oldest:
	rm -rf .venv-oldest
	mkdir .venv-oldest
	$(PYTHON) tools/oldest_pins.py > .venv-oldest/pins.txt
	$(MAKE) test VENV=.venv-oldest PINS="-c .venv-oldest/pins.txt"

lint: $(VENV)/has-test
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy episol
	$(VENV)/bin/lint-imports --no-cache --no-logo

# ACCEPT=1 also records verdicts that have changed.
refresh: $(VENV)/has-core
	EPISOL_ACCEPT_VERDICTS=$(ACCEPT) $(VENV)/bin/python tools/refresh.py

article: $(VENV)/has-article
	$(VENV)/bin/python tools/build_article.py

check-article: $(VENV)/has-article
	$(VENV)/bin/python tools/build_article.py --check

# The copy that readers of the repository and the site open.
publish-article: $(VENV)/has-article
	$(VENV)/bin/python tools/build_article.py --publish

lab: $(VENV)/has-lab
	$(RUN) jupyterlab notebooks

site: $(VENV)/has-site
	$(VENV)/bin/python tools/build_site.py

browser: site $(VENV)/has-lab $(VENV)/has-browser
	$(VENV)/bin/python tools/browser_check.py

browser-lite: site $(VENV)/has-browser
	$(VENV)/bin/python tools/lite_check.py $(PYODIDE)

# A missed target fails it, but only after the others have run.
bench: $(VENV)/has-bench
	status=0; for script in solver reproduce fitting diagnosis; do \
		$(VENV)/bin/python benchmarks/$$script.py || status=1; \
	done; exit $$status

$(VENV)/has-core: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(RUN) pip install --quiet $(PINS) -e .
	touch $@

$(VENV)/has-%: $(VENV)/has-core
	$(RUN) pip install --quiet $(PINS) -e ".[$*]"
	touch $@
