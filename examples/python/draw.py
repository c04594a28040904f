"""Prove a G-code drawing for a pen that leans by 20 degrees. Nothing moves."""

from pathlib import Path

from scipy.spatial.transform import Rotation

from mycobot_cgs_planner import Planner, load_config, read_job

examples = Path(__file__).parents[1]
config = load_config(examples / "python" / "pen.yaml")
job = read_job(examples / "star.nc", origin=(0.19, 0, 0))
leaning = Rotation.from_euler("xyz", [160, 0, -90], degrees=True)  # Straight down is 180, 0, -90.

plan = Planner(config.arm).plan(job, orientations=leaning)
print(f"{len(plan.waypoints)} waypoints in {plan.trajectory.duration:.1f} s")
print(*plan.warnings, sep="\n")
