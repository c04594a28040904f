"""G-code and logs in the forms that public tools write. The expected values are model-labelled."""

import json
import re

import numpy as np
import pytest

from mycobot_cgs_planner import Planner, load_config, read_job
from mycobot_cgs_planner.job.pen import fit_pen_lifts
from support import oracle
from support.cases import DATA
from support.cli import EXAMPLES, cli, write
from support.jobs.dialects import DIALECTS, find_ink, make_strokes, measure_length, write_drawing
from support.messages import refused_without_flags

FOLDER = DATA / "dialects"
CASES = json.loads((FOLDER / "expected.json").read_text())
PEN = ["--config", EXAMPLES / "pen.yaml", "--wrist", "free", "--origin", 0.18, 0, 0]
PEN_ARM = load_config(EXAMPLES / "pen.yaml").arm
BARE_ARM = load_config().arm
# The words of the message that each case asks for.
REMARKS = {
    "plotter_a.gcode": "Z seems to grow downward in this file.*--pen-down Z\\+",
    "engrave_a.nc": "1 mm under the table.*add 0.001 m to the Z of --origin",
    "feed_a.gcode": "The F on line 3 ",
    "poses_a.txt": "may be radians",
}
TWO_LINES = "G0 X0 Y0\nG1 X10\nG0 X20\nG1 X30"


def plan_ink(path, *flags):
    """Plan a file with the pen, and give the strokes that the joints' motion leaves, in mm."""
    result = cli("plan", path, *PEN, *flags, "--json")
    assert result.status == 0, result.err
    angles = np.hstack([result.json["path"][key] for key in ("angles", "wrist")])
    return find_ink(1000 * oracle.tool_points(PEN_ARM, angles))


@pytest.fixture
def read(tmp_path):
    """Read G-code, and give the job as a robot would carry it out."""

    def read_text(text, arm=PEN_ARM, encoding="utf-8", **options):
        (tmp_path / "drawing").write_bytes(text.encode(encoding))
        job = read_job(tmp_path / "drawing", **options)
        job.require_usable_by(arm)
        return fit_pen_lifts(job, arm)

    return read_text


def millimetres(job):
    return (1000 * job.waypoints.points).round(4) + 0.0


def ink(job):
    """The job's strokes as lists of (x, y), with no point repeated."""
    points = millimetres(job)
    # A line that leaves the paper or meets it at a slant would leave a smear.
    crosses = np.diff(points[:, 2] < 0.3)
    assert not np.diff(points[:, :2], axis=0)[crosses].any()
    strokes = [list(map(tuple, stroke.tolist())) for stroke in find_ink(points)]
    return [[p for k, p in enumerate(stroke) if not k or p != stroke[k - 1]] for stroke in strokes]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_each_stored_case_gives_its_right_result(case):
    path, right = FOLDER / case["file"], case["right"]
    if case["kind"] == "drawing":
        strokes = plan_ink(path, *case["flags"][1:])
        assert len(strokes) == right["strokes"]
        assert sum(map(measure_length, strokes)) == pytest.approx(right["ink_mm"], abs=0.3)
        return
    flags = [word for flag in case["flags"] for word in (PEN if flag == "PEN" else [flag])]
    result = cli("plan", path, *flags, "--json")
    if case["kind"] == "remark":
        assert re.search(REMARKS[case["file"]], result.err)
    elif case["kind"] == "points":
        ends = 1000 * np.array(result.json["waypoints"])[[0, -1]]
        assert ends == pytest.approx(np.array([right["first_mm"], right["last_mm"]]))
    else:
        motion = result.json["path"]
        ends = np.degrees(np.hstack([motion["angles"], motion["wrist"]]))[[0, -1]]
        assert ends == pytest.approx(np.array([right["first_deg"], right["last_deg"]]), abs=0.01)
        assert "dense" not in case["file"] or 4 <= motion["time"][-1] < 4.5


@pytest.mark.parametrize("name", DIALECTS)
def test_a_drawing_leaves_the_same_ink_in_every_dialect_and_spelling(read, name):
    dialect = DIALECTS[name]
    spellings = [
        (str, "utf-8"),
        (lambda text: text.lower().replace("\n", "\r\n"), "utf-16"),
        (lambda text: text.replace(" ", "\t").replace("\n", " \r"), "utf-8-sig"),
        (
            lambda text: "(Zeichnung für 5 €)\n" + re.sub(r"(?<=\d) (?=[A-DF-Z])", "", text),
            "cp1252",
        ),
    ]
    for seed in range(24):
        strokes = make_strokes(np.random.default_rng(seed))
        respell, encoding = spellings[seed % 4]
        scale = (1, 0.1, 2)[seed % 3]
        text = respell(write_drawing(dialect, strokes))
        job = read(text, encoding=encoding, scale=scale, **dict(dialect.options))
        assert ink(job) == [list(map(tuple, (scale * s).round(4).tolist())) for s in strokes], text
        assert sum(action.value for _, action in job.commands) < 3


@pytest.mark.parametrize("name", ["vpype, relative", "vpype, ninja", "GRBL, the larger S is up"])
def test_the_planned_motion_leaves_that_ink_too(tmp_path, name):
    strokes = make_strokes(np.random.default_rng(0))
    flags = [word for _, words in DIALECTS[name].options for word in ("--pen-down", words)]
    drawn = plan_ink(write(tmp_path / "a.nc", write_drawing(DIALECTS[name], strokes)), *flags)
    lengths = list(map(measure_length, strokes))
    assert list(map(measure_length, drawn)) == pytest.approx(lengths, abs=0.05)


def test_the_planner_lifts_a_pen_and_says_so_and_leaves_a_bare_arm_alone(tmp_path, mycobot):
    job = read_job(write(tmp_path / "a.nc", TWO_LINES), origin=(0.17, 0, 0.1))
    with_pen, bare = Planner(PEN_ARM).plan(job), mycobot.plan(job)
    assert with_pen.waypoints[:, 2] == pytest.approx(
        0.1 + 0.005 * np.array([1, 0, 0, 1, 1, 0, 0, 1])
    )
    assert "lifted for travel, by 5 mm" in " ".join(with_pen.warnings)
    assert bare.waypoints[:, 2] == pytest.approx([0.1] * 4)
    assert "not lifted for travel" in " ".join(bare.warnings)


@pytest.mark.parametrize(
    ("text", "options", "top"),
    [
        (TWO_LINES, {"lift": 0}, 0),
        (TWO_LINES, {"lift": 0.012, "arm": BARE_ARM}, 12),
        (TWO_LINES, {"pen_down": "g1", "arm": BARE_ARM}, 5),
        *[
            ("G0 X0 Y0 Z2\nG1 Z0\nX9\nG0 Z2\nX20\nG1 Z0\nX30", options, top)
            for options, top in [
                ({}, 2),
                ({"scale": 0.5}, 5),
                ({"scale": 0.5, "lift": 0}, 1),
                ({"lift": 0.008}, 8),
                ({"lift": 0.001}, 2),
            ]
        ],
        # These are paths, and not drawings.
        ("G0 X0 Y0 Z0\nG1 X10\nY10", {}, 0),
        ("G0 X0 Y0 Z0\nG1 X10\nX20 Z30\nG0 X30\nG1 X40", {}, 30),
    ],
)
def test_travel_is_as_high_as_asked(read, text, options, top):
    assert millimetres(read(text, **options))[:, 2].max() == top


@pytest.mark.parametrize(
    ("up", "down", "move", "options"),
    [
        ("M5", "M3", "G0", {}),
        ("M300 S50", "M300 S30", "G1", {}),
        ("G0 Z2", "G1 Z0", "G0", {"scale": 0.1}),
        ("G0 Z0", "G1 Z4", "G0", {"pen_down": "Z+"}),
    ],
)
def test_dots_are_drawn_and_waited_at(read, up, down, move, options):
    text = "".join(f"{up}\nG4 S2\n{move} X{x} Y0\n{down}\nG4 S1\n" for x in (10, 20, 30)) + up
    job = read(text, **options)
    assert ink(job) == [[(x * options.get("scale", 1), 0)] for x in (10, 20, 30)]
    heights = [(action.value, millimetres(job)[index, 2]) for index, action in job.commands]
    assert heights[1:] == [(1, 0), (2, 5), (1, 0), (2, 5), (1, 0)]


@pytest.mark.parametrize(
    ("text", "strokes"),
    [
        # G0 draws where there is nothing else.
        ("M5\nG0 X1 Y0\nM3\nX2\nX3\nM5\nX4\nM3\nX5\nX6\nM5", [[1, 2, 3], [4, 5, 6]]),
        # A laser runs up to each row with its beam off.
        ("M4\nG0 X0 Y0\nG1 X1 S0\nX2 S90\nX3 S0\nG0 X4\nG1 X5\nX6 S40\nX7 S0", [[1, 2], [5, 6]]),
        # Neither a change of power nor a fan is a pen.
        ("M3 S800\nG0 X1 Y0\nG1 X2\nS300\nX3\nM5", [[1, 2, 3]]),
        ("M107\nG0 X1 Y0\nG1 X2\nG0 X3\nG1 X4\nM106\nG0 X5\nG1 X6\nM107", [[1, 2], [3, 4], [5, 6]]),
        # The pen is down where the file says that it starts.
        ("G92 X1 Y0\nM3\nG1 X2\nX3\nM5\nG0 X4\nM3\nG1 X5\nM5", [[1, 2, 3], [4, 5]]),
        ("G0 X1 Y0\nG2 X3 Z0 I1", [[1, 1.2929, 2, 2.7071, 3]]),
        ("G0 X1 Y0\nG1 X5\nG92 X0\nX2\nG92.1\nX9", [[1, 5, 7, 9]]),
        ("G0 X1 Y0\nG1 X5\nG10 L20 P0 X1\nX2", [[1, 5, 6]]),
        ("G0 X1 Y0\nG1 X5\nG28\nG91 X2\nG28", [[1, 5], [0, 2]]),
        ("G0 X1 Y0 Z3\nG1 Z0\nX5\nG28 G91 Z0\nG90 G0 X7\nG1 Z0\nX8", [[1, 5], [7, 8]]),
    ],
    ids=range(10),
)
def test_what_changes_the_ink_is_carried_out(read, text, strokes):
    assert [[x for x, _ in stroke] for stroke in ink(read(text))] == strokes


def test_a_sense_that_the_file_does_not_show_is_asked_for(read):
    text = "M3\nG1 X1 Y0\nM5\nX2\nM3\nX3\nM5\nX4"
    for options in ({}, {"lift": 0.003, "arm": BARE_ARM}):
        with refused_without_flags(r"down at M3 \(line 1\) or at M5.* in pen_down"):
            read(text, **options)
    assert ink(read(text, pen_down="m3")) == [[(1, 0)], [(2, 0), (3, 0)]]
    assert ink(read(text, pen_down="M5")) == [[(1, 0), (2, 0)], [(3, 0), (4, 0)]]
    for as_written in (read(text, BARE_ARM), read(text, lift=0), read(text, pen_down="G1")):
        assert millimetres(as_written).tolist() == [[x, 0, 0] for x in (1, 2, 3, 4)]


@pytest.mark.parametrize("name", ["vpype, ninja", "Z downward by steps"])
def test_a_dialect_whose_z_grows_downward_is_refused_until_that_is_said(read, name):
    for seed in range(12):
        with refused_without_flags("grow downward.*pen_down='Z\\+'"):
            read(write_drawing(DIALECTS[name], make_strokes(np.random.default_rng(seed))))


@pytest.mark.parametrize("move", ["G0", "G1 F4000"])
def test_z_that_grows_downward_is_named_and_z_that_grows_upward_is_not(read, move):
    for seed in range(12):
        strokes = make_strokes(np.random.default_rng(seed))
        dialect = DIALECTS["Z by G1"]._replace(travel=move + " X{x} Y{y}")
        text = write_drawing(dialect, [*strokes, strokes[0] + 1])
        upright = ink(read(text))
        flipped = text.replace("Z2", "Z-2")
        with refused_without_flags("grow downward"):
            read(flipped)
        assert ink(read(flipped, pen_down="Z+")) == upright
        assert millimetres(read(flipped, pen_down="Z-", arm=BARE_ARM))[:, 2].max() >= 0


@pytest.mark.parametrize(
    ("dwells", "seconds"),
    [
        ("G4 P0.25\nG4 P2\nG4 S90\nG4\nG4 P30", [0.25, 2, 90, 30]),
        ("G4 P150\nG4 P0.5\nG4 P2", [0.15, 0.5, 2]),
        ("G4 P20\n" * 3, [0.02] * 3),
        ("M400\nG4 P5\nG4 S5", [0.005, 5]),
        ("M3 S40 G4 P0.25", [0.25]),
    ],
)
def test_a_dwell_is_never_minutes_by_mistake(read, dwells, seconds):
    job = read(f"G0 X0 Y0 Z0\n{dwells}")
    assert [action.value for _, action in job.commands] == seconds
    assert ("read as milliseconds" in " ".join(job.warnings)) == (seconds[0] < 0.2)


def test_the_lifts_count_as_waypoints_only_for_a_pen(read):
    text = "G0 X0 Y0\nG1 X1\n" * 5001
    assert len(read(text, BARE_ARM).waypoints) == 10_002
    with refused_without_flags("lifts there are 20,004 waypoints"):
        read(text)


def test_what_is_passed_over_gets_one_remark(read):
    (remark,) = read("$X\nT1 M6\nG28\nG0 X0 Y0 Z0\nM0 Next pen\nM203 X500\nG1 X5").warnings
    assert "$ (line 1), M6 (line 2), T (line 2), G28 (line 3), M0 (line 5), M203 (line 6)" in remark
    assert "does not pause" in remark


def test_a_comment_may_be_longer_than_the_top_of_a_file(read):
    assert len(ink(read(";" + "(" * 200_000 + "\n" + TWO_LINES))) == 2


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (TWO_LINES, {"lift": 5}, "lift is in metres"),
        (TWO_LINES, {"lift": float("nan")}, "lift is in metres"),
        (TWO_LINES, {"lift": 0, "pen_down": "G1"}, "needs a lift above 0"),
        (TWO_LINES, {"pen_down": "Z+"}, "moves in Z"),
        (TWO_LINES + "\nM3 S5", {"pen_down": "M3 S6"}, "never commands.*M3 S5"),
        (TWO_LINES, {"pen_down": "down"}, "never commands"),
        ("0.2,0,0.1", {"lift": 0.005}, "for G-code only"),
    ],
)
def test_an_option_that_cannot_be_used_is_refused(read, text, options, cause):
    with refused_without_flags(cause):
        read(text, **options)


@pytest.mark.parametrize(("z", "is_advised"), [(-0.002, True), (-0.05, False)])
def test_only_a_shallow_plunge_is_blamed_on_the_origin(tmp_path, z, is_advised):
    path = write(tmp_path / "a.csv", f"0,0,0.02\n0,0.01,{z}")
    result = cli("plan", path, *PEN)
    assert (result.status, "--origin" in result.err) == (1, is_advised)
    if is_advised:
        assert cli("plan", path, *PEN[:-1], 0.002, "--shape", "lines").status == 0
