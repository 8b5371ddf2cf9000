PYTHON ?= $(firstword $(shell python3 -c 'import sys; sys.version_info < (3, 11) or print("python3")') python3.11)
BIN := .venv/bin
# semgrep pins its dependencies tightly, so it has a virtualenv of its own.
export PATH := $(PATH):$(CURDIR)/.venv-semgrep/bin

.PHONY: demo test conversations processes containers postgres chaos chaos-short scanners lint conformance wheel bench fuzz projects generated lock

demo: .venv/run-installed
	@$(BIN)/shipmate demo

test: .venv/dev-installed
	$(BIN)/pytest -q -n auto

conversations: .venv/dev-installed
	$(BIN)/pytest -q -n auto -m conversations

processes: .venv/dev-installed
	$(BIN)/pytest -q -n auto -m processes

# Several servers, and then the store's, the engine's and many other tests again.
AGAIN := $(addprefix tests/,core/test_store.py core/test_engine_properties.py) \
	$(addprefix tests/conversations/,test_limits.py test_approvals.py api/test_tasks.py \
	campaigns/test_controlling.py repositories/test_schedules.py dashboard/test_pages.py \
	notes/test_remembering.py)
postgres: .venv/dev-installed
	$(BIN)/pytest -q -n auto --postgres -m 'not processes' tests/several $(AGAIN)

chaos: .venv/dev-installed
	$(BIN)/pytest -q -s -m chaos tests/chaos/test_long.py

chaos-short: .venv/dev-installed
	$(BIN)/pytest -q -n 2 -m chaos tests/chaos/test_short.py

containers: .venv/dev-installed
	$(BIN)/pytest -q -n auto -m containers

scanners: .venv/dev-installed .venv-semgrep/installed
	$(BIN)/pytest -q -n auto -m scanners

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

conformance: .venv/dev-installed
	$(BIN)/pytest -q -m conformance tests/conformance

wheel: .venv/dev-installed
	.ci/check-wheel

bench: .venv/dev-installed .venv-semgrep/installed
	$(BIN)/python -m benchmarks

# atheris has wheels for few platforms, so it stays out of the lock.
fuzz: .venv/dev-installed
	@$(BIN)/pip install -q --disable-pip-version-check 'atheris>=3'
	$(BIN)/python -m tests.fuzz

projects: .venv/dev-installed
	$(BIN)/pytest -q -m projects tests/projects

generated: .venv/dev-installed
	$(BIN)/python docs/generate.py

lock: .venv/dev-installed
	$(BIN)/uv pip compile -q --universal --generate-hashes --no-header --python-version 3.11 \
		pyproject.toml -o requirements.txt
	$(BIN)/uv pip compile -q --universal --generate-hashes --no-header --python-version 3.11 \
		pyproject.toml --extra dev -c requirements.txt -o requirements-dev.txt
	echo semgrep | $(BIN)/uv pip compile -q --universal --generate-hashes --no-header \
		--no-annotate --python-version 3.11 - -o .ci/semgrep.txt

.venv-semgrep/installed: .ci/semgrep.txt
	@echo "Installing semgrep into .venv-semgrep"
	@$(PYTHON) -m venv .venv-semgrep
	@.venv-semgrep/bin/pip install -q --disable-pip-version-check --require-hashes --no-deps -r $<
	@touch $@

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/run-installed: requirements.txt pyproject.toml | $(BIN)/pip
	@echo "Installing Shipmate into .venv"
	@$(BIN)/pip install -q --disable-pip-version-check --require-hashes -r requirements.txt
	@$(BIN)/pip install -q --disable-pip-version-check --no-deps -e .
	@touch $@

.venv/dev-installed: requirements-dev.txt .venv/run-installed
	@echo "Installing the development tools into .venv"
	@$(BIN)/pip install -q --disable-pip-version-check --require-hashes -r requirements-dev.txt
	@touch $@
