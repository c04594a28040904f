"""Every file that users save is decoded alike."""

import json

import pytest

from mycobot_cgs_planner import load_config
from support.cases import read_waypoints
from support.cli import ARC, cli, write

# In cp932 the second bytes of ボ, ポ and 表 are {, | and a backslash.
NAMES = [
    ("cp1252", "Größe élévée"),
    ("cp932", "ボトルポート表"),
    ("gbk", "瓶子和盒子"),
    *((encoding, "瓶 é") for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
]
CONFIG = """# {0}\r
collisions:  # {0}\r
  obstacles: [{{shape: sphere, name: {0}, center: [0.2, 0, 0.3], radius: 0.01}}]\r
"""


@pytest.mark.parametrize(("encoding", "name"), NAMES, ids=[encoding for encoding, _ in NAMES])
def test_configurations_waypoints_and_saved_plans_are_read_in(encoding, name, tmp_path):
    def saved(file, text):
        (tmp_path / file).write_bytes(text.encode(encoding))
        return tmp_path / file

    (ball,) = load_config(saved("arm.yaml", CONFIG.format(name))).arm.scene.obstacles
    assert (ball.name, ball.center) == (name, (0.2, 0, 0.3))
    table = saved("path.csv", f"label|x|y|z\n{name}|0.2|0|0.25\n")
    assert read_waypoints(table).tolist() == [[0.2, 0, 0.25]]
    cli("plan", table, "--output", tmp_path / "plan.json")
    plan = json.loads((tmp_path / "plan.json").read_text()) | {"comment": name}
    assert cli("plan", saved("plan.json", json.dumps(plan, ensure_ascii=False))).status == 0


@pytest.mark.parametrize(
    ("encoding", "comment"),
    [("cp1251", "бутылка"), ("cp949", "물병"), ("gbk", "喆镕"), ("big5", "瓶")],
)
def test_a_comment_in_any_other_code_page_changes_nothing(encoding, comment, tmp_path):
    path = tmp_path / "arm.yaml"
    path.write_bytes(f"# {comment}\nheld_angles: [0.5, 0, 0]  # {comment}\n".encode(encoding))
    assert load_config(path).arm.held_angles == (0.5, 0, 0)


@pytest.mark.parametrize("text", ["", "\n \n", "# collisions: {}\n", "---\n", "{}", "\ufeff"])
def test_an_empty_configuration_gets_a_remark(text, tmp_path, caplog):
    path = write(tmp_path / "arm.yaml", text)
    for words in (["plan", ARC], ["ik", 0.2, 0, 0.2]):
        result = cli(*words, "--config", path)
        assert (result.status, result.err.count("arm.yaml is empty")) == (0, 1)
    assert load_config(path) == load_config()
    assert "arm.yaml is empty" in caplog.text


def test_a_configuration_that_sets_something_gets_none(tmp_path):
    assert cli("plan", ARC, "--config", write(tmp_path / "arm.yaml", "version: 1")).err == ""
