import re
from dataclasses import asdict

import pytest

from mycobot_cgs_planner import load_config
from mycobot_cgs_planner.config.arm import ARM_KEYS
from support.cli import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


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
