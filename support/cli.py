"""Call the command line in this process."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

from mycobot_cgs_planner.cli.main import main

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples"
ARC = EXAMPLES / "arc.csv"


class Result(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not JSON")

        return json.loads(self.out, parse_constant=refuse)


def cli(*words):
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        status = main([str(word) for word in words])
    return Result(status, out.getvalue(), err.getvalue())


def write(path, text):
    path.write_text(text, encoding="utf-8")
    return path
