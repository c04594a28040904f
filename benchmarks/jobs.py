"""What a tolerance gains on a noisy recording, and the time to plan a long drawing in G-code."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.common.report import print_table, time_call
from mycobot_cgs_planner import Plan, Planner, load_config, read_job
from support.cli import EXAMPLES
from support.jobs.drawings import recording, scribbles, worst_miss

RECORDED_POINTS = 2_000
GCODE_LINES = 5_000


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


def main() -> None:
    measure_recordings()
    measure_drawings()


if __name__ == "__main__":
    main()
