import ast
import subprocess
import sys
from collections import Counter
from importlib.util import resolve_name

import pytest

from support.cli import ROOT

NAME = "mycobot_cgs_planner"
SHARED = {"actions", "errors", "trajectory", "monitor", "signals"}
LIBRARY = {"arm", "kinematics", "collision", "planning", "hardware", "config"}
MAY_IMPORT = {
    "algebra": {"errors"},
    "arm": {"collision.obstacles", "collision.solids", *SHARED},
    "kinematics": {"algebra", "arm", *SHARED},
    "collision": {"arm", *SHARED},
    "planning": {"arm", "kinematics", "collision", *SHARED},
    "files": {
        "arm",
        "planning.options",
        "planning.failure",
        "planning.job",
        "planning.plan",
        *SHARED,
    },
    "hardware": {"arm", "collision", *SHARED},
    "config": {"arm", "files.text", "collision.obstacles", "hardware.settings", *SHARED},
    "cli": {*LIBRARY, "connection", "files", "__version__", *SHARED},
    "ros": {*LIBRARY, "action", "msg", "srv", "files", "cli", *SHARED},
}
HEAVY = {"sympy", "flint", "networkx", "scipy", "matplotlib"}


def imports(layer):
    """The full dotted name of everything that a layer imports, at any depth of nesting."""
    for path in (ROOT / NAME / layer).rglob("*.py"):
        package = ".".join(path.parent.relative_to(ROOT).parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_those_below_it(layer):
    names, allowed = set(imports(layer)), tuple(f"{NAME}.{m}." for m in (layer, *MAY_IMPORT[layer]))
    own = {name for name in names if name.startswith(f"{NAME}.")}
    assert own
    assert {name for name in own if not f"{name}.".startswith(allowed)} == set()
    assert any(name.startswith("rclpy") for name in names) == (layer == "ros")


def test_the_driver_loads_none_of_the_planners_libraries():
    pytest.importorskip(f"{NAME}.action", reason="the ROS package is not built")
    script = f"import sys, {NAME}.ros.driver.node; print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, check=True)
    loaded = set(run.stdout.decode().split())
    assert "pymycobot" in loaded
    assert not loaded & HEAVY


def test_no_folder_holds_more_than_fifteen_modules():
    counts = Counter(path.parent for top in (NAME, "test") for path in (ROOT / top).rglob("*.py"))
    assert {folder for folder, count in counts.items() if count > 15} == set()
