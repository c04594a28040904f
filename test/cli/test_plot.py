"""--plot draws what was planned, and where it failed."""

import os
import subprocess
import sys
from itertools import groupby

import numpy as np
import pytest
from matplotlib.image import imread
from PIL import Image, ImageSequence

from mycobot_cgs_planner import Job, Planner
from mycobot_cgs_planner.cli import plot
from mycobot_cgs_planner.cli.plot.canvas import Camera, Canvas, shade
from mycobot_cgs_planner.cli.plot.colours import choose_part_colours
from mycobot_cgs_planner.cli.plot.keyframes import list_keyframes
from mycobot_cgs_planner.config import load_config
from mycobot_cgs_planner.geometry.solids import Solid
from mycobot_cgs_planner.robot.gripper import measure_gap
from mycobot_cgs_planner.scene.bodies import Sphere
from mycobot_cgs_planner.scene.parts import Part
from mycobot_cgs_planner.scene.scene import Scene
from support.cases import DATA, STORED_PLANS
from support.cli import ARC, EXAMPLES, ROOT, cli, write

CUBES = EXAMPLES / "cubes.yaml"


@pytest.fixture
def drawn(monkeypatch, tmp_path):
    """Plan, and give the figure's axes by title instead of rendering it."""

    def draw(*words):
        figures = []
        monkeypatch.setattr(plot, "render", lambda figure, _: figures.append(figure) or b"")
        result = cli("plan", *words, "--json", "--plot", tmp_path / "plot.png")
        return result.json, {axes.get_title().split(" (")[0]: axes for axes in figures[0].axes}

    return draw


def lines(axes, label):
    return [line.get_xydata() for line in axes.lines if line.get_label() == label]


def levels(axes):
    return sorted(line.get_ydata()[0] for line in axes.lines if line.is_dashed())


def red_pixels(path):
    red, green, blue = np.moveaxis(imread(path)[..., :3], -1, 0)
    return np.count_nonzero((red > 0.8) & (green < 0.2) & (blue < 0.2))


def find_colour(picture, colour):
    """Which pixels have this colour, in any of its shades."""
    digits = [1 << 16, 1 << 8, 1]
    return np.isin(picture @ digits, shade(colour) @ digits)


def find_extents(axes, **style):
    """The least and greatest x and y (mm) of each patch that has this style."""
    return [
        [*patch.get_path().vertices.min(axis=0), *patch.get_path().vertices.max(axis=0)]
        for patch in axes.patches
        if len(patch.get_path().vertices) > 1
        and all(getattr(patch, f"get_{key}")() == value for key, value in style.items())
    ]


def test_the_path_the_arm_and_the_joints_are_those_of_the_plan(drawn):
    plan, axes = drawn(ARC)
    (path,), (arm,) = (lines(axes["From above"], label) for label in ("path", "arm"))
    assert path[[0, -1]] == pytest.approx(np.array([[180, -120], [140, 130]]))
    assert arm[[0, -1]] == pytest.approx(np.array([[0, 0], [140, 130]]))
    (second,) = lines(axes["Joint angles"], "J2")
    assert second[-1] == pytest.approx(
        [plan["path"]["time"][-1], np.degrees(plan["path"]["angles"][-1][1])]
    )
    assert levels(axes["Joint angles"]) == pytest.approx([-165, -147, -132, 132, 147, 165])
    assert levels(axes["Joint speeds"]) == pytest.approx(np.degrees([-0.5] * 3 + [0.5] * 3))
    fastest = max(np.abs(line.get_ydata()).max() for line in axes["Joint speeds"].lines[:3])
    assert fastest == pytest.approx(np.degrees(0.5), rel=0.05)


def test_the_red_stretch_is_the_part_outside_the_drawn_reach(drawn, tmp_path):
    _, axes = drawn(write(tmp_path / "core.csv", "0.15,0,0.25\n-0.15,0,0.25"), "--model", "paper")
    section = axes["Section of the reach"]
    (stretch,) = lines(section, "fails")
    assert stretch[[0, -1], 0] == pytest.approx(66.39, abs=1e-3)
    assert (stretch[1:-1, 0] < 66.39).all()
    assert section.patches[0].get_xy()[:, 0].min() == pytest.approx(66.39)


@pytest.mark.parametrize(("path", "status"), [(ARC, 0), (EXAMPLES / "overshoot.csv", 1)])
def test_only_a_failed_plan_has_red_in_its_picture(path, status, tmp_path):
    assert cli("plan", path, "--plot", tmp_path / "plot.PNG").status == status
    assert (red_pixels(tmp_path / "plot.PNG") > 0) == bool(status)


@pytest.mark.filterwarnings("error::UserWarning")
def test_names_are_drawn_as_typed(tmp_path):
    name = r"$\undefined{$ <b> 瓶"
    config = write(
        tmp_path / "scene.yaml",
        (EXAMPLES / "bottle.yaml").read_text().replace(": bottle", f": '{name}'"),
    )
    path = write(tmp_path / f"{name}.csv", (EXAMPLES / "past_bottle.csv").read_text())
    assert cli("plan", path, "--config", config, "--plot", tmp_path / "plot.svg").status == 1
    assert (tmp_path / "plot.svg").read_text().count(r"$\undefined{$") >= 3


@pytest.mark.parametrize(("row", "status"), [("0.2,0,0.2", "ok"), ("2,0,0.2", "failed")])
def test_a_single_waypoint_is_drawn(row, status, drawn, tmp_path):
    plan, axes = drawn(write(tmp_path / "point.csv", row))
    assert plan["status"] == status
    assert lines(axes["From above"], "waypoint")[0].tolist() == [
        [1000 * plan["waypoints"][0][0], 0]
    ]


def test_a_replay_that_fails_is_drawn(drawn, tmp_path):
    config = write(tmp_path / "arm.yaml", "limits: {upper: [0.35, 2, 2]}")
    _, axes = drawn(STORED_PLANS[1], "--config", config)
    (stretch,) = lines(axes["From above"], "fails")
    # J1 = atan2(y, x) + asin(64.62 / r) reaches 0.35 rad, less the 3° margin, at y = -6.2 mm.
    assert stretch[0] == pytest.approx([200, -6.2], abs=3)


@pytest.mark.parametrize(
    "before",
    ["pass", "import mpl_toolkits", "import mpl_toolkits, matplotlib.figure"],
    ids=["on the path", "claimed at start-up", "already tried by matplotlib"],
)
def test_the_toolkits_of_another_matplotlib_are_passed_over(before, tmp_path):
    foreign = tmp_path / "mpl_toolkits" / "mplot3d"
    foreign.mkdir(parents=True)
    write(foreign.parent / "__init__.py", "")
    write(foreign / "__init__.py", "from . import art3d\nclass Axes3D: name = '3d'")
    write(foreign / "art3d.py", "")
    script = (
        f"import sys; sys.modules.pop('mpl_toolkits', None); {before}\n"
        "from mycobot_cgs_planner.cli.main import main; sys.exit(main())"
    )
    path = os.pathsep.join([str(tmp_path), str(ROOT), *filter(None, sys.path)])
    outcome = subprocess.run(
        [sys.executable, "-c", script, "plan", ARC, "--plot", tmp_path / "plot.png"],
        env={**os.environ, "PYTHONPATH": path},
        capture_output=True,
        text=True,
    )
    assert outcome.returncode == 0, outcome.stderr
    assert "Axes3D" not in outcome.stderr
    assert imread(tmp_path / "plot.png").shape[:2] == (750, 1400)


def test_a_gif_shows_the_arm_moving_and_the_part_only_while_it_is_held(tmp_path):
    job = write(
        tmp_path / "a.csv", "x,y,z,gripper\n.17,-.1,.03,close\n.17,-.1,.06,open\n.2,-.1,.06,"
    )
    config = EXAMPLES / "gripper.yaml"
    assert cli("plan", job, "--config", config, "--plot", tmp_path / "a.gif").status == 0
    with Image.open(tmp_path / "a.gif") as gif:
        frames = [
            np.array(frame.convert("RGB"), dtype=int) for frame in ImageSequence.Iterator(gif)
        ]
    orange = [find_colour(frame, "#e69500").sum() > 50 for frame in frames]
    assert [shown for shown, _ in groupby(orange)] == [True, False]
    assert np.abs(frames[0] - frames[-1])[30:].any(axis=2).sum() > 1000


def test_the_gif_of_a_failure_stands_still(tmp_path):
    assert cli("plan", EXAMPLES / "overshoot.csv", "--plot", tmp_path / "a.gif").status == 1
    with Image.open(tmp_path / "a.gif") as gif:
        assert (gif.format, gif.n_frames) == ("GIF", 1)


def test_a_part_is_drawn_where_it_was_picked_and_where_it_ends(drawn, tmp_path):
    job = write(tmp_path / "job.csv", "move,part,x,y,z\npick,red\nplace,,0.2,0.1,0.015")
    above = drawn(job, "--config", CUBES)[1]["From above"]
    assert find_extents(above, linestyle="--") == [pytest.approx([115, -165, 145, -135])]
    assert find_extents(above, label=" red") == [pytest.approx([185, 85, 215, 115])]
    # The pads are 14 mm thick, and closed on the cube's faces at y = -165 and y = 115.
    ((_, low, _, high),) = find_extents(above, label="fingers")
    assert (low, high) == pytest.approx((-179, 129), abs=1)


def test_a_failed_pick_by_name_is_drawn_at_its_part(drawn, tmp_path):
    job = write(tmp_path / "job.csv", "move,part,x,y,z\npick,red\nplace,,0.9,0,0.015")
    above = drawn(job, "--config", CUBES)[1]["From above"]
    assert lines(above, "waypoint")[0].tolist() == [[130, -150], [900, 0]]
    assert find_extents(above, label=" red") == [pytest.approx([115, -165, 145, -135])]


def test_a_tilted_obstacle_is_drawn_tilted(drawn, tmp_path):
    log = "{shape: cylinder, center: [.1, .3, .05], radius: .01, height: .2, rpy: [0, 0.5236, 0]}"
    config = write(tmp_path / "arm.yaml", f"collisions: {{obstacles: [{log}]}}")
    above = drawn(ARC, "--config", config)[1]["From above"]
    reach = 100 * np.sin(np.pi / 6) + 10 * np.cos(np.pi / 6)
    expected = [100 - reach, 290, 100 + reach, 310]
    assert find_extents(above, alpha=0.5) == [pytest.approx(expected, abs=0.1)]


def test_the_fingers_close_on_a_part_and_open_again_over_several_frames():
    job = Job().pick("red").place([0.17, -0.18, 0.015])
    frames = list(list_keyframes(Planner(load_config(CUBES).arm).plan(job)))
    closing, opening = (
        [measure_gap(frame.opening) for frame in frames if frame.caption == caption]
        for caption in ("pick red", "place red")
    )
    assert min(len(closing), len(opening)) >= 4
    assert (np.diff(closing) < 0).all()
    assert (np.diff(opening) > 0).all()
    assert (closing[-1], opening[0]) == pytest.approx((0.03, 0.03))
    held = (bool(frame.scene.attached) for frame in frames)
    assert [is_held for is_held, _ in groupby(held)] == [False, True, False]


def test_a_gif_shows_a_part_move_while_the_others_stay(tmp_path):
    job = write(tmp_path / "job.csv", "move,part,x,y,z\npick,red\nplace,,0.08,-0.17,0.015")
    assert cli("plan", job, "--config", CUBES, "--plot", tmp_path / "a.gif").status == 0
    with Image.open(tmp_path / "a.gif") as gif:
        first = np.array(gif.convert("RGB"), dtype=int)
        gif.seek(gif.n_frames - 1)
        last = np.array(gif.convert("RGB"), dtype=int)
    colours = choose_part_colours([load_config(CUBES).arm.scene])

    def measure_shift(name):
        before, after = (np.argwhere(find_colour(one, colours[name])) for one in (first, last))
        assert min(len(before), len(after)) > 200
        return np.linalg.norm(before.mean(axis=0) - after.mean(axis=0))

    assert measure_shift("red") > 15
    assert measure_shift("blue") < 1


@pytest.mark.parametrize("order", [1, -1])
def test_the_nearer_surface_shows_whichever_body_is_painted_first(order):
    camera = Camera(np.array([[0, -0.1, -0.1], [0, 0.1, 0.1]]), azimuth=0.0)
    canvas = Canvas(camera, np.zeros((960, 1280, 3), dtype=np.uint8))
    # A rod runs through a plate, towards the camera and to the right.
    plate = Solid((0, 0, 0), (0.002, 0.1, 0.1))
    rod = Solid((0, 0, 0), (0.08, 0.01, 0.01), yaw=np.pi / 4)
    for solid, colour in [(plate, "#00ff00"), (rod, "#0000ff")][::order]:
        canvas.paint_body([(solid, solid.pose)], colour)
    pixels = camera.project(np.array([[0.04, 0.04, 0], [-0.04, -0.04, 0]])).astype(int)
    assert [canvas.pixels[y, x].argmax() for x, y in pixels] == [2, 1]


def test_parts_have_distinct_colours_and_those_of_their_names():
    names = ["nut", "Orange cube", "hundred", "red_2", "bolt"]
    scene = Scene(parts=tuple(Part(Sphere(name, (0, 0, 0), 0.01)) for name in names))
    colours = choose_part_colours([scene])
    assert len(set(colours.values())) == len(names)
    assert (colours["Orange cube"], colours["red_2"]) == ("#e69500", "#e2473b")


@pytest.mark.parametrize("z", [0, -0.001], ids=["planned", "refused"])
def test_a_drawings_travel_is_not_drawn_as_its_ink_is(drawn, z):
    def measure(label):
        (line,) = lines(axes["From above"], label)
        return np.nansum(np.linalg.norm(np.diff(line, axis=0), axis=1))

    pen = ["--config", EXAMPLES / "pen.yaml", "--wrist", "free"]
    _, axes = drawn(DATA / "dialects/two_shapes_no_z.gcode", *pen, "--origin", 0.18, 0, z)
    assert (measure("path"), measure("travel")) == pytest.approx((118, np.hypot(35, 10)), abs=0.5)
    assert not lines(drawn(ARC, *pen)[1]["From above"], "travel")
