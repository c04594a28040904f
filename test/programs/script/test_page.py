"""docs/programs.md works when it is followed to the letter, and prints what it shows."""

import re
import shlex
import shutil

from mycobot_cgs_planner.cli.main import build_parser
from support.cli import EXAMPLES, ROOT, cli, write

PAGE = (ROOT / "docs/programs.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"```(\w+)\n(.*?)```", PAGE.partition("## The class")[0], re.DOTALL)


def follow_commands(block):
    """Run a block's commands, and give all that they print."""
    printed = ""
    for line in block.splitlines():
        name, *words = shlex.split(line, comments=True)
        if name == "cp":
            shutil.copy(*words)
        elif "--port" in words:
            build_parser("script").parse_args(words)
        else:
            result = cli(*words)
            assert result.status == (1 if line.endswith("# exits with 1") else 0), result.err
            printed += result.out + result.err
    return printed


def apply_diff(block, file):
    kept = "".join(line[1:] for line in block.splitlines(True) if line[0] == " ")
    mended = "".join(line[1:] for line in block.splitlines(True))
    write(file, file.read_text(encoding="utf-8").replace(kept, mended))


def to_pattern(line):
    """Match a shown line, whatever a move's duration and whatever stands for an ellipsis."""
    parts = re.split(r" ?… ?|[\d.]+(?= s$)", line)
    return "^" + ".*".join(map(re.escape, parts)) + "$"


def test_the_camera_program_is_rehearsed_refused_mended_and_run(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    monkeypatch.chdir(tmp_path)
    assert [kind for kind, _ in BLOCKS] == ["sh", "text", "diff", "sh", "text", "sh", "text"]
    for kind, block in BLOCKS:
        if kind == "sh":
            printed = follow_commands(block)
        elif kind == "diff":
            apply_diff(block, tmp_path / "pick.py")
        else:
            for line in block.splitlines():
                assert re.search(to_pattern(line), printed, re.MULTILINE), printed
    assert (tmp_path / "pick.png").exists()
