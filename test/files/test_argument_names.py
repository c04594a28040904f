"""A message names `read_job`'s keywords in Python, and the flags on the command line."""

import re

import pytest

from mycobot_cgs_planner import read_job
from mycobot_cgs_planner.cli.flags import PLACEMENT_FLAGS
from support.cli import cli, write
from support.messages import find_flags, refused_without_flags

POINT = "x,y,z\n0.2,0,0.2"


@pytest.mark.parametrize(
    ("text", "options", "in_python", "in_shell"),
    [
        ("200,0,200", {}, "add units='mm' or", "add --units mm or"),
        ("x_m,y_m,z_m\n0.2,0,0.2", {"units": "mm"}, "but units says", "but --units says"),
        ("1,2,3,4,5,6", {}, "Add rows_as='coords' for", "Add --as coords for"),
        ("1,2,3,4,5,2048", {}, "add rows_as='angles'.", "add --as angles."),
        (POINT, {"rows_as": "angles"}, "so rows_as='angles' is", "so --as angles is"),
        (
            POINT,
            {"rows_as": "coords", "units": "m"},
            "rows_as='coords' means millimetres, but units says",
            "--as coords means millimetres, but --units says",
        ),
        (POINT, {"scale": -1}, "scale must be", "--scale must be"),
        (POINT, {"scale": 1000}, "its unit, and scale.", "its unit, and --scale."),
        (POINT, {"origin": (99, 0, 0)}, "origin is X", "--origin is X"),
        ("j1,j2,j3\n0,0,0", {"scale": 2}, "origin and scale cannot", "--origin and --scale cannot"),
        ("G0 X1 Y1", {"units": "m"}, "out rows_as and units.", "out --as and --units."),
    ],
)
def test_an_error_names_the_callers_own_argument(tmp_path, text, options, in_python, in_shell):
    path = write(tmp_path / "job", text)
    with refused_without_flags(re.escape(in_python)):
        read_job(path, **options)
    words = []
    for keyword, value in options.items():
        words += [PLACEMENT_FLAGS[keyword], *(value if keyword == "origin" else [value])]
    result = cli("plan", path, *words)
    assert result.status == 2
    assert in_shell in result.err


@pytest.mark.parametrize(
    ("text", "in_python", "in_shell"),
    [
        ("G0 X200 Y0", "that of origin holds", "that of --origin holds"),
        (
            "x,y,z,rx,ry,rz\n0.18,0,0.12,180,0,-90\n0.2,0,0.12,,,",
            "; orientations applies",
            "; --orientation applies",
        ),
    ],
)
def test_a_warning_names_the_callers_own_argument(tmp_path, caplog, text, in_python, in_shell):
    path = write(tmp_path / "job", text)
    warnings = " ".join([*read_job(path).warnings, *caplog.messages])
    assert in_python in warnings
    assert not find_flags(warnings)
    result = cli("plan", path, "--wrist", "free", "--origin", 0, 0, 0.15)
    assert in_shell in result.out + result.err
