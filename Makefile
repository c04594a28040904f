SHELL := bash
ENV := . scripts/env.sh &&

.PHONY: build demo test lint bench clean

build:
	@scripts/build.sh

demo: build
	@$(ENV) python scripts/demo.py

lint: build
	$(ENV) python -m ruff check . && python -m ruff format --check . && python -m mypy

# Many tests wait on an emulated arm, so more workers than cores pays.
# A sourced ROS brings pytest plugins that are written for an older pytest.
test: lint
	$(ENV) PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 python -m pytest -p xdist -n 3 --dist loadfile

bench: build
	$(ENV) python -m pip install --quiet -c requirements/constraints.txt -r requirements/bench.txt
	$(ENV) python -m benchmarks

clean:
	rm -rf build .venv
