SHELL := bash
# Put before a command, this runs it in the environment that `make build` makes.
ENV := . scripts/env.sh &&

.PHONY: build demo test lint docs bench clean

build:
	@scripts/build.sh

demo: build
	@$(ENV) python scripts/demo.py

lint: build
	$(ENV) python -m ruff check . && python -m ruff format --check . && python -m mypy

# Many tests wait on an emulated arm, so more workers than cores pays.
# numpy's own threads would then only fight over the cores.
# A sourced ROS brings pytest plugins that are written for an older pytest.
test: lint
	$(ENV) OPENBLAS_NUM_THREADS=1 PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 \
		python -m pytest -p xdist -n 3 --dist loadfile

docs:
	@scripts/docs.sh

# Every figure of docs/performance.md. This takes about 45 minutes.
bench: build
	$(ENV) python -m pip install --quiet -c requirements/constraints.txt -r requirements/bench.txt
	$(ENV) python -m benchmarks

clean:
	rm -rf build .venv
