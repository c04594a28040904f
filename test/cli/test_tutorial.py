"""docs/tutorial.md works when it is followed to the letter."""

import re
import shlex

from support.cli import ROOT, cli

PAGE = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"(?:Save this as `(.*?)`[^`]*)?```\w+\n(.*?)```", PAGE, re.DOTALL)


def test_the_tutorial_runs_as_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    said = []
    for name, text in BLOCKS:
        if name:
            (tmp_path / name).write_text(text)
        for line in () if name else text.splitlines():
            result = cli(*shlex.split(line, comments=True)[1:])
            assert result.status == (1 if line.endswith("# exits with 1") else 0), result.err
            said.append(result.out + result.err)
    expected = (
        "Proved",
        "Arrived",
        "nearest reachable point",
        "Step 4 .* 'wall'",
        "gripper close",
        r"Parts end .* at \(0.1700, 0.0900, 0.0125\)",
        "sprung holder",
        "20.0 deg from straight down",
    )
    assert [w for w, text in zip(expected, said, strict=True) if not re.search(w, text)] == []
    assert {"cube.gif", "arch.png", "arch_run.csv"} <= {path.name for path in tmp_path.iterdir()}
