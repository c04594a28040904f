"""A noisy recording with a tolerance, and long drawings in G-code."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.report import table, timed
from mycobot_cgs_planner import Planner, load_config, read_job
from support.cli import EXAMPLES
from support.jobs.drawings import recording, scribbles, worst_miss


def recordings():
    planner, (clean, noisy), rows = Planner.from_preset("mycobot280"), recording(), []
    for name, points, tolerance in (
        ("Clean", clean, 0),
        ("Noisy", noisy, 0),
        ("Noisy", noisy, 0.001),
    ):
        plan = planner.plan(points, tolerance=tolerance)
        miss = worst_miss(planner.arm, plan, points)
        rows.append([name, tolerance, f"{plan.path.duration:.1f} s", f"{1000 * miss:.2f} mm"])
    table("2,000 points.", ["Recording", "Tolerance", "Motion", "Worst miss"], rows)


def drawings():
    def planned(planner, path, tolerance):
        return planner.plan(read_job(path, origin=(0.19, 0, 0)), tolerance=tolerance)

    pen, rows = load_config(EXAMPLES / "pen.yaml").arm, []
    with TemporaryDirectory() as folder:
        (path := Path(folder, "drawing.nc")).write_text(scribbles(5000))
        for wrist in ("held", "free"):
            planner = Planner(replace(pen, wrist=wrist))
            times = [timed(planned, planner, path, tolerance)[0] for tolerance in (0, 0.0005)]
            rows.append([wrist, *(f"{seconds:.1f} s" for seconds in times)])
    table("Reading and planning 5,000 lines of G-code.", ["Wrist", "Exact", "Within 0.5 mm"], rows)


if __name__ == "__main__":
    recordings()
    drawings()
