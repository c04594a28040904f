"""Take a cube over a wall, on the emulated arm."""

from pathlib import Path

from mycobot_cgs_planner import Arm, Job, Planner, load_config

config = load_config(Path(__file__).parents[1] / "cubes.yaml")
job = Job().pick("red").place([0.17, 0.1, 0.015])

with Arm(None, config) as arm:  # A real arm has a port, such as "/dev/ttyUSB0", in place of None.
    plan = Planner(config.arm).plan(job, start=arm.angles)
    arm.run(plan)

for part in plan.parts:
    print(part.name, "is at", *(f"{value:.3f}" for value in part.center))
