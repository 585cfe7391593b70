PYTHON ?= python3
RUN := .venv/run
DEV := .venv/dev

.PHONY: run test check openapi bench clean

run: $(RUN)/installed
	$(RUN)/bin/classdist serve $(ARGS)

test: $(DEV)/installed
	$(DEV)/bin/pytest $(ARGS)

check: $(DEV)/installed
	$(DEV)/bin/ruff check .
	$(DEV)/bin/ruff format --check .
	$(DEV)/bin/mypy
	$(DEV)/bin/lint-imports

openapi: $(DEV)/installed
	$(DEV)/bin/python -m scripts.write_openapi

bench: $(DEV)/installed
	$(DEV)/bin/python -m benchmarks.speed $(ARGS)

clean:
	rm -rf .venv

$(RUN)/installed: TARGET := .
$(DEV)/installed: TARGET := .[dev]
$(RUN)/installed $(DEV)/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "classdist needs Python 3.11 or newer: set PYTHON to one.")'
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --constraint constraints.txt --editable '$(TARGET)'
	touch $@
