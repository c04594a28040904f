"""docs/tutorial.md works when it is followed to the letter."""

import re
import shlex

from support.cli import ROOT, cli

PAGE = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"(?:Save this as `(.*?)`[^`]*)?```(\w+)\n(.*?)```", PAGE, re.DOTALL)


def test_the_tutorial_runs_as_written(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, kind, text in BLOCKS:
        if name:
            (tmp_path / name).write_text(text)
        elif kind == "python":
            exec(text, {})
            assert re.search(r"\d\.\d s\n", capsys.readouterr().out)
        else:
            result = cli(*shlex.split(text, comments=True)[1:])
            assert result.status == (1 if "# exits with 1" in text else 0), result.err
    made = {path.name for path in tmp_path.iterdir()}
    assert made == {"line.csv", "pen.yaml", "line.png", "line_run.csv"}
