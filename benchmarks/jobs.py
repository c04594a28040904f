"""Measure whole jobs: a command, a noisy recording, a drawing in G-code, a pick and a place."""

import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from subprocess import DEVNULL, run
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from benchmarks.common.report import format_times, print_table, time_call
from mycobot_cgs_planner import Job, PathError, Plan, Planner, load_config, read_job
from mycobot_cgs_planner.config import parse_config
from support.cli import EXAMPLES, ROOT
from support.jobs.drawings import recording, scribbles, worst_miss

# Python's arguments for the command,
PLAN = ("-m", "mycobot_cgs_planner.cli", "plan", "examples/arc.csv")
# and for importing only the libraries that it needs.
IMPORTS = ("-c", "import numpy, flint, yaml")
# The runs that have to derive the arm's algebra,
COLD_RUNS = 3
# and those that find it in the cache.
WARM_RUNS = 25
RECORDED_POINTS = 2_000
GCODE_LINES = 5_000
PICKS = 100
# The edge of each cube that is picked, in metres.
CUBE = 0.025


def time_python(arguments: Sequence[str], cache_folder: str) -> float:
    """Measure the time (s) of a new Python process."""
    # -S skips the ROS wheels' start-up hook, which would add the same long wait to both commands.
    # It skips site-packages too, so those are passed on in PYTHONPATH.
    command = [sys.executable, "-S", *arguments]
    environment = os.environ | {
        "MYCOBOT_CGS_CACHE": cache_folder,
        "PYTHONPATH": os.pathsep.join(sys.path),
    }
    # An installed package has its byte code.
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    return time_call(run, command, cwd=ROOT, env=environment, check=True, stdout=DEVNULL)[0]


def measure_start_up() -> None:
    """Time the command from start to exit, beside the imports that it cannot do without."""
    with TemporaryDirectory() as folder:
        caches = [f"{folder}/{index}" for index in range(COLD_RUNS)]
        cold = np.median([time_python(PLAN, cache) for cache in caches])
        runs = [
            (time_python(PLAN, caches[0]), time_python(IMPORTS, caches[0]))
            for _ in range(WARM_RUNS)
        ]
    warm, imports = np.median(runs, axis=0)
    ratio = f"{warm / imports:.2f}× the imports' {imports:.2f} s"
    rows = [["Empty", f"{cold:.2f} s"], ["Warm", f"{warm:.2f} s, {ratio}"]]
    print_table("`mycobot-cgs plan examples/arc.csv`.", ["Cache", "Time"], rows)


def measure_recordings() -> None:
    """Print how long the motion lasts, and how far it misses the points, with and without noise."""
    planner = Planner.from_preset("mycobot280")
    clean, noisy = recording(RECORDED_POINTS)
    rows = []
    for name, points, tolerance in (
        ("Clean", clean, 0),
        ("Noisy", noisy, 0),
        ("Noisy", noisy, 0.001),
    ):
        plan = planner.plan(points, tolerance=tolerance)
        miss = worst_miss(planner.arm, plan, points)
        rows.append([name, tolerance, f"{plan.path.duration:.1f} s", f"{1000 * miss:.2f} mm"])
    header = ["Recording", "Tolerance", "Motion", "Worst miss"]
    print_table(f"{RECORDED_POINTS:,} points.", header, rows)


def read_and_plan(planner: Planner, file: Path, tolerance: float) -> Plan:
    """Plan a G-code file, placed on the table in front of the arm."""
    return planner.plan(read_job(file, origin=(0.19, 0, 0)), tolerance=tolerance)


def measure_drawings() -> None:
    """Print the time to read and plan a drawing, for each wrist, with and without a tolerance."""
    arm_with_pen = load_config(EXAMPLES / "pen.yaml").arm
    rows = []
    with TemporaryDirectory() as folder:
        file = Path(folder, "drawing.nc")
        file.write_text(scribbles(GCODE_LINES))
        for wrist in ("held", "free"):
            planner = Planner(replace(arm_with_pen, wrist=wrist))
            runs = [time_call(read_and_plan, planner, file, tolerance) for tolerance in (0, 0.0005)]
            rows.append([wrist, *(f"{seconds:.1f} s" for seconds, _ in runs)])
    title = f"Reading and planning {GCODE_LINES:,} lines of G-code."
    print_table(title, ["Wrist", "Exact", "Within 0.5 mm"], rows)


def scatter_bodies(random: np.random.Generator) -> tuple[Job, dict[str, Any]]:
    """Stand seven cubes and three posts round the arm, and move one cube to a free spot.

    Return the job, and the `parts` and `obstacles` to plan it with.
    """
    spots: list[complex] = []
    while len(spots) < 11:
        spot = random.uniform(0.15, 0.24) * np.exp(1j * random.uniform(-1.9, 1.9))
        if all(abs(spot - other) > 0.055 for other in spots):
            spots.append(spot)
    cube = {"shape": "box", "size": [CUBE] * 3}
    cubes = [
        dict(cube, name=f"cube {n}", center=[at.real, at.imag, CUBE / 2], yaw=random.uniform(0, 2))
        for n, at in enumerate(spots[:7])
    ]
    post = {"shape": "cylinder", "radius": 0.012, "height": 0.06}
    posts = [
        dict(post, name=f"post {n}", center=[at.real, at.imag, 0.03])
        for n, at in enumerate(spots[7:10])
    ]
    job = Job().pick("cube 0").place([spots[10].real, spots[10].imag, CUBE / 2])
    return job, {"parts": cubes, "obstacles": posts}


def measure_picks() -> None:
    """Print the time to plan a pick and a place, each time in a new scene."""
    gripper = {"kind": "gripper", "offset": [0, 0.008, 0.11]}
    planner = Planner(parse_config({"wrist": "free", "tool": gripper}).arm)
    random = np.random.default_rng(0)
    seconds, refused = [], 0
    for _ in range(PICKS):
        job, bodies = scatter_bodies(random)
        try:
            seconds.append(time_call(planner.plan, job, start=[0, 0, 0], **bodies)[0])
        except PathError:
            refused += 1
    header = ["Planned", "Refused", "Time"]
    row = [len(seconds), refused, format_times(seconds)]
    print_table("A pick and a place among ten bodies, from the upright pose.", header, [row])


def main() -> None:
    measure_start_up()
    measure_recordings()
    measure_drawings()
    measure_picks()


if __name__ == "__main__":
    main()
