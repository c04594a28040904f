"""Find out why a path is refused, and have the planner lead it round the obstacle."""

from mycobot_cgs_planner import PathError, Planner

planner = Planner.from_preset("mycobot280")
points = [[0.19, -0.1, 0.15], [0.19, 0.1, 0.15]]
obstacles = [
    {
        "name": "bottle",
        "shape": "cylinder",
        "center": [0.19, 0, 0.08],
        "radius": 0.03,
        "height": 0.16,
    }
]

try:
    plan = planner.plan(points, obstacles=obstacles)
except PathError as error:
    for failure in error.failures:
        print(failure.cause, failure.bodies, f"from s = {failure.s_start:.2f}")
    plan = planner.plan(points, obstacles=obstacles, repair=True)
    print("Via points:", plan.waypoints[list(plan.via_points)].round(3).tolist())
