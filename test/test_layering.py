import ast
import subprocess
import sys
from collections import Counter
from importlib.util import resolve_name
from itertools import product

import networkx
import pytest

from support.cli import ROOT

NAME = "mycobot_cgs_planner"
PACKAGE = ROOT / NAME
SOURCES = sorted(PACKAGE.rglob("*.py"))
GENERATED = {"action", "msg", "srv"}
BASE = {"common", "geometry", "robot", "scene"}
MAY_IMPORT = {
    "common": set(),
    "algebra": {"common"},
    "geometry": {"common"},
    "robot": {"common", "geometry"},
    "scene": {"common", "geometry", "robot"},
    "kinematics": {"common", "geometry", "robot", "algebra"},
    "collision": BASE,
    "job": {*BASE, "kinematics"},
    "report": {*BASE, "job"},
    "planning": {*BASE, "kinematics", "collision", "job", "report", "config"},
    "files": {*BASE, "kinematics", "job"},
    "config": {*BASE, "files"},
    "hardware": {*BASE, "collision", "job", "config"},
    "programs": {
        *BASE,
        "kinematics",
        "collision",
        "job",
        "report",
        "config",
        "planning",
        "hardware",
    },
}
HEAVY = {"sympy", "flint", "networkx", "scipy", "matplotlib"}


def imports(path):
    """The dotted name of everything that a file imports, inside functions too."""
    package = ".".join(path.parent.relative_to(ROOT).parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def own_imports(path):
    """The same, of this package only, as tuples of the parts after its name."""
    names = (tuple(name.split(".")) for name in imports(path))
    return {name[1:] for name in names if name[0] == NAME and name[1] not in GENERATED}


def folder_of(name):
    while not PACKAGE.joinpath(*name).is_dir():
        name = name[:-1]
    return name


def find_cycles(edges):
    """Cycles among folders, where a folder stands for its own files and for all below it."""
    graph = networkx.DiGraph()
    for source, target in edges:
        ways = product(range(1, len(source) + 1), range(1, len(target) + 1))
        graph.add_edges_from(
            (source[:i], target[:j])
            for i, j in ways
            if i == j and source[: i - 1] == target[: j - 1] and source[:i] != target[:j]
        )
        if source != target:
            graph.add_edge((*source, "*.py"), (*target, "*.py"))
    parts = networkx.strongly_connected_components(graph)
    return [sorted("/".join(node) for node in part) for part in parts if len(part) > 1]


def test_the_search_for_cycles_finds_each_kind():
    assert find_cycles([(("a",), ("a", "x")), (("a", "x"), ("a",))])
    assert find_cycles([(("a", "x"), ("b", "y")), (("b", "z"), ("a", "w"))])
    assert find_cycles([(("a",), ("b",)), (("b",), ("c",)), (("c",), ("a",))])
    assert not find_cycles([(("a",), ("a", "x")), (("a", "x"), ("b",))])


def test_no_two_folders_import_each_other_at_any_depth():
    edges = {
        (path.parent.relative_to(PACKAGE).parts, folder_of(name))
        for path in SOURCES
        for name in own_imports(path)
    }
    assert (("planning",), ("planning", "postures")) in edges
    assert find_cycles(edges) == []


def test_every_import_of_the_packages_own_modules_finds_its_module():
    # mypy passes over a module that it cannot find, and some imports run only on demand.
    def exists(name):
        folder = folder_of(name)
        rest = name[len(folder) :]
        has_file = rest and PACKAGE.joinpath(*folder, f"{rest[0]}.py").exists()
        return has_file or len(rest) < 2

    assert [name for path in SOURCES for name in own_imports(path) if not exists(name)] == []


def test_the_nodes_do_not_import_the_command_line():
    used = {name[0] for path in (PACKAGE / "ros").rglob("*.py") for name in own_imports(path)}
    assert "planning" in used
    assert "cli" not in used


def test_no_class_name_is_defined_twice():
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in SOURCES)
    classes = (node for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, n in Counter(node.name for node in classes).items() if n > 1] == []


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_those_below_it(layer):
    paths = list((PACKAGE / layer).rglob("*.py"))
    assert len(paths) > 1
    assert {name[0] for path in paths for name in own_imports(path)} <= {layer, *MAY_IMPORT[layer]}
    assert not any(name.startswith("rclpy") for path in paths for name in imports(path))


def test_collisions_are_checked_through_the_checker_alone():
    outside = [path for path in SOURCES if path.parent != PACKAGE / "collision"]
    used = {name[1] for path in outside for name in own_imports(path) if name[0] == "collision"}
    assert used == {"checker"}


def test_only_the_kinematics_asks_which_wrist_it_has():
    def asks(node):
        sides = [node.left, *node.comparators] if isinstance(node, ast.Compare) else []
        values = [side.value for side in sides if isinstance(side, ast.Constant)]
        attributes = {side.attr for side in sides if isinstance(side, ast.Attribute)}
        return bool({"held", "free"} & set(values) or (values and attributes & {"joints", "wrist"}))

    asking = {
        path.relative_to(PACKAGE).parts[0]
        for path in SOURCES
        if any(map(asks, ast.walk(ast.parse(path.read_text(encoding="utf-8")))))
    }
    assert asking == {"kinematics"}


def test_the_driver_loads_none_of_the_planners_libraries():
    pytest.importorskip(f"{NAME}.action", reason="the ROS package is not built")
    script = f"import sys, {NAME}.ros.driver.node; print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, check=True)
    loaded = set(run.stdout.decode().split())
    assert "pymycobot" in loaded
    assert not loaded & HEAVY


def test_no_folder_holds_more_than_fifteen_modules():
    tops = (NAME, "test", "support", "benchmarks")
    counts = Counter(path.parent for top in tops for path in (ROOT / top).rglob("*.py"))
    assert {folder for folder, count in counts.items() if count > 15} == set()
