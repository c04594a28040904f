"""The benchmarks take too long to run here, but each must at least still import."""

from importlib import import_module

import pytest

from benchmarks.__main__ import BENCHMARKS
from support.cli import ROOT

# What only `make bench` installs, and what only a ROS build has.
OPTIONAL = {
    "peers": ["roboplan"],
    "ratios": ["ikpy", "z3"],
    "paper_tables": ["ikpy", "z3"],
    "round_trip": ["rclpy", "mycobot_cgs_planner.action"],
    "driver": ["rclpy", "mycobot_cgs_planner.action"],
}


def test_every_benchmark_is_in_the_list_that_make_bench_runs():
    modules = {path.stem for path in (ROOT / "benchmarks").glob("[!_]*.py")}
    assert modules == set(BENCHMARKS)


@pytest.mark.parametrize("name", BENCHMARKS)
def test_a_benchmark_imports_and_has_a_main(name):
    for library in OPTIONAL.get(name, []):
        pytest.importorskip(library)
    assert callable(import_module(f"benchmarks.{name}").main)
