import re

import numpy as np
import pytest

from mycobot_cgs_planner import read_job
from support import oracle
from support.cases import INPUTS
from support.cli import cli, write
from support.messages import refused_without_flags


@pytest.fixture
def read(tmp_path):
    return lambda text, **options: read_job(write(tmp_path / "a.nc", text), **options)


@pytest.mark.parametrize(
    "text",
    [
        "G21 G90 G17\nG0 X25.4 Y0 Z0\nG1 Y50.8 F1524\nG1 X0",
        "%\nO12\nN10 g00x25.4y0z0 (start)\nN20 G01 Y 50.8 F1524 ; up\nX0*33\nM30\n%",
        "G20\nG0 X1 Y0 Z0\nF60\nG91 G1 Y2\nX-1\nX0",
        "G0 Z0\nX25.4 Y0\nG1 F1524 Y50.8\nX0",
    ],
)
def test_modes_units_and_spellings_give_the_same_moves(read, text):
    rows = read(text).waypoints
    assert rows.points[-3:] * 1000 == pytest.approx(
        np.array([(1, 0, 0), (1, 2, 0), (0, 2, 0)]) * 25.4
    )
    assert rows.speeds[-3:] == pytest.approx([np.inf, 0.0254, 0.0254])


@pytest.mark.parametrize(
    ("arc", "sweep"),
    [
        ("G3 X0 Y20 I-20", 90),
        ("G2 X0 Y20 I-20 J0", -270),
        ("G3 X0 Y20 R20", 90),
        ("G2 X0 Y20 R-20", -270),
        ("G2 X0 Y-20 R20", -90),
        ("G91 G3 X-40 Z4 R20", 180),
        ("G2 I-20", -360),
        ("G90.1 G3 X0 Y20 I0 J0 P1", 90),
    ],
)
def test_the_tool_keeps_to_an_arc_at_its_feed_and_never_stops_on_it(read, mycobot, arc, sweep):
    job = read(f"G0 X20 Y0 Z0\n{arc} F600", origin=(0.19, 0, 0.15), scale=1.5)
    path = mycobot.plan(job).path
    times = np.linspace(0, path.duration, 500)
    x, y, z = (oracle.tool_points(mycobot.arm, path.at(times)) - (0.19, 0, 0.15)).T
    turned = np.degrees(np.unwrap(np.arctan2(y, x)))
    assert np.hypot(x, y) == pytest.approx(0.03, abs=1e-4)
    assert turned[-1] == pytest.approx(sweep, abs=1e-6)
    assert z == pytest.approx(0.006 * ("Z" in arc) * turned / sweep, abs=1e-4)
    assert 0 < path.duration - np.radians(abs(sweep)) * 3 < 0.8
    assert path.velocities[1:-1].any(axis=1).all()


def test_a_pen_is_up_until_its_height_is_given(read):
    assert read("G0 X1 Y1\nX9\nG1 Z0\nX5\nZ4").waypoints.points[:, 2].tolist() == [
        4e-3,
        4e-3,
        0,
        0,
        4e-3,
    ]


def test_the_vendors_square_warns_of_its_feed_and_of_what_is_left_out():
    result = cli("plan", INPUTS / "square.nc", "--wrist", "free", "--json").json
    left_out, duration = result["warnings"]
    assert "M21 (line 11)" in left_out
    assert "0.25 mm/s" in duration
    assert [(a["kind"], a["value"], a["line"]) for a in result["actions"]] == [("wait", 1, 2)]
    assert result["waypoints"][1] == [0.205, -0.02, 0.062]


def test_a_flat_drawing_is_placed_by_origin_and_scale():
    flags = ["--origin", 0.08, 0, 0.1, "--scale", 0.5, "--json"]
    result = cli("plan", INPUTS / "flat_xy.gcode", *flags).json
    assert result["waypoints"][2] == pytest.approx([0.181, 0.0055, 0.1])
    assert "gives no Z" in result["warnings"][0]


def test_a_failure_names_its_line(tmp_path):
    path = write(tmp_path / "a.nc", "G0 X180 Y0 Z150\n\nG1 Y20\n(far)\nX400")
    (failure,) = cli("plan", path, "--json").json["failures"]
    assert (failure["step"], failure["line"]) == (3, 5)
    assert failure["message"].startswith("Step 3 (line 5): ")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        *[(word, f"'{word}' could change") for word in ("G18", "G41", "G81", "G93", "M98")],
        *[(f"G1 X1 {word}", f"'{word}' could change") for word in ("A30", "E2", "K1")],
        ("G0 G1 X1", "'G1' contradicts"),
        ("G1 X1 X2", "'X2' contradicts"),
        ("G1 X1,5", "decimal point"),
        ("G1 X#1", "not a G-code word"),
        ("/G1 X1", "not a G-code word"),
        ("G1 X1 (open", "not a G-code word"),
        ("G1 X1 F0", "feed F is zero"),
        ("G1 X1 I2", "go with G2 or G3"),
        ("G2 X5", "either I and J, or R"),
        ("G2 X5 R1", "no arc with this R"),
        ("G2 X5 I1", "from its centre"),
        ("G2 I1 P2", "P could change"),
        ("G4 X1", "G4 takes"),
        ("G55", "offset that the machine keeps"),
        ("G43.1 Z2", "offset that the machine keeps"),
        ("$J=G91 X5 F100", "a jog"),
        ("G1 Z1e-05", "may be an exponent"),
        ("G1 X", "not a G-code word"),
        ("G1" + " X1" * 2000, "longer than 5,000"),
        ("G4 S5000", "from 0 to 3,600 seconds"),
        ("G1 X99999", "more than 10 m"),
        ("G1 X" + "9" * 400, "far too large"),
    ],
    ids=lambda value: value[:12],
)
def test_what_could_change_the_motion_is_refused_by_line(read, line, cause):
    with refused_without_flags(f"line 2: .*{re.escape(cause)}"):
        read(f"G0 X0 Y0 Z0\n{line}\n")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("X1 Y1", "before any G0"),
        ("G2 X1 Y1 R5", "has no start"),
        ("G0 X1\nM2\nX2", "line 3: there is more to do"),
        ("G0 X1 Z1\nG28\nG91 Z1", "line 3: Z is at the machine's home"),
        ("G21", "no move"),
        pytest.param("G1 X0\nX1\n" * 10_001, "more than 20,000", id="long"),
    ],
)
def test_a_program_that_cannot_be_run_is_refused(read, text, cause):
    with refused_without_flags(cause):
        read(text)
