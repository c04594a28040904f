import re
import runpy
import shlex
from dataclasses import asdict

import pytest

import mycobot_cgs_planner
from mycobot_cgs_planner import load_config
from mycobot_cgs_planner.cli.main import build_parser
from mycobot_cgs_planner.config.arm import ARM_KEYS
from support.cli import EXAMPLES, ROOT, cli

PAGES = [
    *(ROOT / name for name in ("README.md", "CHANGELOG.md", "CONTRIBUTING.md")),
    *sorted((ROOT / "docs").glob("*.md")),
]
# A pattern for what each program in examples/python prints.
EXAMPLE_OUTPUTS = {
    "draw.py": r"16 waypoints in .*sprung holder",
    "pick_and_place.py": r"red is at 0\.170 0\.100 0\.015",
    "plan_a_path.py": r"^ 0\.00 s:( +0\.0){6}\n.*Least gap: 34",
    "repair_a_path.py": r"^collision \(.*'bottle'\).*Via points: \[\[",
}


def text(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    broken = []
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text(page)):
        target = page.parent / name if name else page
        headings = re.findall(r"^#+ (.*)", text(target), re.M) if anchor and target.exists() else []
        anchors = [
            re.sub(r"[^\w -]", "", heading).replace(" ", "-").lower() for heading in headings
        ]
        if not target.exists() or (anchor and anchor not in anchors):
            broken.append(f"{name}#{anchor}")
    assert broken == []


def test_every_configuration_key_is_documented():
    config = load_config()
    arm = asdict(config.arm) | {"collisions": asdict(config.arm.scene)}
    arm["tool"] |= arm["tool"].pop("pump")
    # It follows from `tool.wiring`, and is no key.
    del arm["tool"]["fallback"]
    scene = arm["collisions"]
    arm |= {key: scene[key] for key in ("parts", "parts_taken_away")}
    arm["collisions"] = {key: scene[key] for key in ("clearance", "table_height", "obstacles")}
    keys = [
        f"{key}.{inner}" if inner else key
        for key in ARM_KEYS
        for inner in (arm[key] if isinstance(arm[key], dict) else [""])
    ]
    pages = {"configuration.md": keys, "hardware.md": asdict(config.driver)}
    for page, names in pages.items():
        assert [name for name in names if f"`{name}`" not in text(ROOT / "docs" / page)] == []


def test_the_camera_example_moves_its_cube(monkeypatch):
    [program] = re.findall(r"```python\n(.*?)```", (ROOT / "docs/parts.md").read_text(), re.DOTALL)
    monkeypatch.chdir(ROOT)
    names = {}
    exec(program, names)
    [cube] = names["placing"].parts
    assert cube.center == pytest.approx((0.16, 0.1, 0.0125), abs=1e-5)


@pytest.mark.parametrize("name", sorted(path.name for path in EXAMPLES.glob("python/*.py")))
def test_a_python_example_is_listed_and_runs_from_any_folder(name, tmp_path, monkeypatch, capsys):
    assert f"../examples/python/{name}" in text(ROOT / "docs/python.md")
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(EXAMPLES / "python" / name), run_name="__main__")
    assert re.search(EXAMPLE_OUTPUTS[name], capsys.readouterr().out, re.DOTALL)


def test_the_readmes_ways_in_that_need_no_ros_work(monkeypatch):
    monkeypatch.chdir(ROOT)
    readme = text(ROOT / "README.md")
    lines = re.findall(r"^mycobot-cgs (.*)", readme, re.MULTILINE)
    assert [line.split()[0] for line in lines] == ["plan", "run", "script"]
    for line in lines:
        command, *words = shlex.split(line, comments=True)
        if command == "run":
            # Moving takes real time, and has tests of its own.
            build_parser("run").parse_args([command, *words])
        else:
            assert cli(command, *words).status == (1 if line.endswith("# exits with 1") else 0)
    [program] = re.findall(r"```python\n(.*?)```", readme, re.DOTALL)
    names = {}
    exec(program, names)
    assert names["plan"].parts[-1].center == pytest.approx((0.17, 0.1, 0.015), abs=1e-5)


def test_the_reference_has_each_public_name_once_and_only_members_that_exist():
    page = text(ROOT / "docs/python.md")
    entries = re.findall(
        r"^::: mycobot_cgs_planner\.(\w+)(?:\n.*\n +members: \[(.*)\])?", page, re.M
    )
    assert sorted(name for name, _ in entries) == sorted(mycobot_cgs_planner.__all__)
    for name, members in entries:
        assert f"`{name}`" in page
        for member in re.findall(r"\w+", members):
            assert getattr(getattr(mycobot_cgs_planner, name), member).__doc__


def test_the_architecture_page_names_every_folder_of_the_package():
    tree = text(ROOT / "docs/architecture.md").partition("```text\nmycobot_cgs_planner/\n")[2]
    named = re.findall(r"(\w+)/(?= )", tree.partition("```")[0])
    modules = (ROOT / "mycobot_cgs_planner").glob("*/**/__init__.py")
    assert sorted(named) == sorted(module.parent.name for module in modules)


def test_the_changelog_begins_with_this_version():
    versions = re.findall(r"^## (.*)", text(ROOT / "CHANGELOG.md"), re.MULTILINE)
    assert versions[0] == mycobot_cgs_planner.__version__
