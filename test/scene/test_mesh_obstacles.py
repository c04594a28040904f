"""The solids of a mesh, judged by dense points on its triangles; and jobs among meshes."""

import numpy as np
import pytest
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from mycobot_cgs_planner import Job, PathError
from mycobot_cgs_planner.collision.tool_checks import find_possible_openings
from mycobot_cgs_planner.config import parse_config
from mycobot_cgs_planner.robot.forward import link_frames
from mycobot_cgs_planner.scene.bodies import Box
from mycobot_cgs_planner.scene.support import find_landing
from support.cases import planner_for
from support.jobs import meshes
from support.surfaces import depth_in

TILT = (0.4, -0.7, 2.0)
SKEW = Rotation.from_euler("xyz", TILT).as_matrix()
PEN = {"offset": [0, 0, 0.1], "radius": 0.005}
GRIPPER = {"kind": "gripper"}
UPRIGHT = [0] * 6


def make_scraps():
    """Loose triangles, with a needle, a point and a repeated one among them."""
    random = np.random.default_rng(0)
    loose = random.uniform(0, 0.06, (12, 1, 3)) + random.uniform(0, 0.02, (12, 3, 3))
    needle = [[0, 0, 0], [0.05, 0.02, 0.08], [0.1, 0.04, 0.16]]
    return np.concatenate([loose, loose[:1], [needle], np.full((1, 3, 3), -0.03)])


# Each has its triangles, its `rpy`, and the most solids that it may take.
SHAPES = {
    "cup": (meshes.cup, (0, 0, 0), 45),
    "tilted cup": (meshes.cup, TILT, 70),
    "tray": (meshes.tray, (0, 0, 0.5), 14),
    "tray that is askew in its file": (lambda: meshes.tray() @ SKEW, (0, 0, 0), 14),
    "sphere": (meshes.sphere, (0, 0, 0), 120),
    "torus": (meshes.torus, (1.57, 0, 0), 200),
    "scraps": (make_scraps, (0, 0, 0), 80),
    "100,000 triangles": (lambda: meshes.torus(0.025, 0.012, 200, 250), (0, 0, 0), 150),
}


def load(folder, triangles, **keys):
    listed = [meshes.save(folder, triangles, **keys)]
    return parse_config({"collisions": {"obstacles": listed}}).arm.scene


def scatter_on(triangles, count, random):
    """The corners, and random points on the edges and on the faces."""
    sides = triangles - np.roll(triangles, 1, axis=1)
    lengths = np.linalg.norm(sides, axis=2).ravel()
    edges = random.choice(len(lengths), count // 4, p=lengths / lengths.sum())
    corners = triangles.reshape(-1, 3)
    on_edges = corners[edges] - random.random((len(edges), 1)) * sides.reshape(-1, 3)[edges]
    areas = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1)
    faces = triangles[random.choice(len(areas), count, p=areas / areas.sum())]
    on_faces = np.einsum("nk,nkj->nj", random.dirichlet([1, 1, 1], count), faces)
    return np.concatenate([np.unique(corners, axis=0), on_edges, on_faces])


def scatter_in(solid, count, random):
    """Random points of a solid, many of them on its faces, edges and corners."""
    local = random.uniform(-2, 2, (count, 3)).clip(-1, 1) * solid.half
    turns = np.exp(2j * np.pi * random.random(count))
    across = solid.disc * random.uniform(0, 3, count).clip(0, 1) * turns
    local[:, :2] += np.column_stack([across.real, across.imag])
    return local @ solid.pose[:3, :3].T + solid.center


@pytest.mark.parametrize("name", SHAPES)
def test_the_solids_enclose_the_triangles_and_stay_within_3_mm_of_them(tmp_path, name):
    make, rpy, most = SHAPES[name]
    center = (0.2, -0.1, 0.05)
    # In the single precision of the file.
    triangles = make().astype(np.float32).astype(float)
    [mesh] = load(tmp_path, triangles, center=center, rpy=rpy).obstacles
    placed = triangles @ Rotation.from_euler("xyz", rpy).as_matrix().T + center
    assert np.abs(mesh.triangles - placed).max() < 1e-12
    assert len(mesh.solids) <= most

    random = np.random.default_rng(1)
    points = scatter_on(placed, 100_000, random)
    tree = cKDTree(points, balanced_tree=False)
    is_enclosed = np.zeros(len(points), dtype=bool)
    for solid in mesh.solids:
        near = np.array(tree.query_ball_point(solid.center, solid.core_radius + 1e-6))
        is_enclosed[near] |= depth_in(solid, points[near]) <= 1e-12
    assert is_enclosed.all()
    inside = np.concatenate(
        [scatter_in(s, 60_000 // len(mesh.solids), random) for s in mesh.solids]
    )
    assert tree.query(inside)[0].max() <= mesh.looseness == 0.003


def test_a_thick_closed_mesh_is_a_shell_with_no_way_in(tmp_path):
    block = meshes.save(tmp_path, meshes.block([0.06] * 3), "block", center=[0.19, 0, 0.03])
    planner = planner_for(wrist="free", tool=PEN, collisions={"obstacles": [block]})
    [mesh] = planner.arm.scene.obstacles
    middle = np.array([[0.19, 0, 0.03]])
    assert min(depth_in(solid, middle)[0] for solid in mesh.solids) == pytest.approx(0.03, abs=3e-3)
    with pytest.raises(PathError, match="block"):
        planner.plan(middle)


@pytest.mark.parametrize(
    ("triangles", "floor"),
    [
        (meshes.tray(), 0.004),
        (meshes.cup(), 0.003),
        # The floor meets the wall in a chamfer, and one box could hold both to 3 mm.
        (meshes.revolve([(0, 0.002), (0.03, 0.002), (0.032, 0.004), (0.032, 0.02)], 48), 0.002),
        # A pocket, 2 mm deep in a wide plate.
        (meshes.revolve([(0, 0.005), (0.025, 0.005), (0.025, 0.007), (0.05, 0.007)], 48), 0.005),
    ],
    ids=["tray", "cup", "chamfer", "pocket"],
)
def test_a_level_floor_is_exact(tmp_path, triangles, floor):
    scene = load(tmp_path, triangles, center=[0.2, 0, 0.01], rpy=[0, 0, 1])
    landing = find_landing(Box("cube", (0.2, 0, 0.16), (0.02, 0.02, 0.02)), scene)
    assert landing.supports == ("mesh",)
    assert landing.drop == pytest.approx(0.14 - floor, abs=2e-5)


def plan_beside(folder, triangles, name, tool, job, **options):
    body = meshes.save(folder, triangles, name, center=[0.19, 0, 0])
    planner = planner_for(wrist="free", tool=tool, collisions={"obstacles": [body]})
    return planner.plan(job, start=UPRIGHT, **options)


def make_cube(x, y, z):
    return [{"shape": "box", "name": "cube", "center": [x, y, z], "size": [0.025] * 3}]


def test_a_pen_enters_a_cup_and_draws_on_its_floor(tmp_path):
    job = Job().ptp([0.19, 0, 0.1]).line([0.19, 0, 0.003]).line([0.19, 0.025, 0.003])
    plan = plan_beside(tmp_path, meshes.cup(height=0.07), "cup", PEN, job)
    assert plan.waypoints[-1] == pytest.approx([0.19, 0.025, 0.003])


@pytest.mark.parametrize("end", [(0.19, 0.08, 0.05), (0.19, 0, 0.002)], ids=["wall", "floor"])
def test_a_line_through_a_cup_is_refused(tmp_path, end):
    job = Job().ptp([0.19, 0, 0.05]).line(end)
    with pytest.raises(PathError, match="cup"):
        plan_beside(tmp_path, meshes.cup(height=0.07), "cup", PEN, job)


def test_the_gripper_takes_a_cube_out_of_a_cup(tmp_path):
    job = Job().pick("cube").place([0.15, 0.13, 0.0125])
    # The cube's top is 22 mm under the rim.
    cup = meshes.cup(radius=0.05, height=0.05)
    plan = plan_beside(tmp_path, cup, "cup", GRIPPER, job, parts=make_cube(0.19, 0, 0.0155))
    [cube] = plan.parts
    assert cube.center == pytest.approx((0.15, 0.13, 0.0125), abs=1e-4)


@pytest.mark.parametrize("tool", [GRIPPER, {"kind": "pump"}], ids=["gripper", "pump"])
@pytest.mark.parametrize("direction", [1, -1], ids=["out", "in"])
def test_a_cube_is_moved_out_of_a_tray_and_into_it(tmp_path, tool, direction):
    source, target = [(0.19, 0.01, 0.0165), (0.14, 0.13, 0.0125)][::direction]
    job = Job().pick("cube").place(target)
    plan = plan_beside(tmp_path, meshes.tray(), "tray", tool, job, parts=make_cube(*source))
    [cube] = plan.parts
    assert not cube.held
    assert cube.center == pytest.approx(target, abs=1e-4)


def test_a_mesh_part_is_picked_and_placed_by_the_centre_of_its_box(tmp_path):
    thimble = meshes.save(tmp_path, meshes.cup(0.012, 0.03), "thimble", center=[0.19, 0, 0])
    job = Job().pick([0.19, 0, 0.015]).place([0.15, 0.1, 0.015])
    [part] = planner_for(wrist="free", tool=GRIPPER, parts=[thimble]).plan(job).parts
    assert part.center == pytest.approx((0.15, 0.1, 0.015), abs=1e-4)


def test_only_an_exact_body_between_the_fingers_shows_that_they_are_open(tmp_path):
    # A mesh's solids may overlap fingers that are really clear of it, so they rule out no opening.
    robot = planner_for(wrist="free", tool=GRIPPER).arm.robot
    between_pads = (link_frames(robot, np.zeros(6))[5] @ (0, 0.008, 0.1, 1))[:3].tolist()
    post = {"shape": "box", "center": between_pads, "size": [0.02] * 3}
    exact = parse_config({"collisions": {"obstacles": [post]}}).arm.scene
    loose = load(tmp_path, meshes.block((0.02,) * 3, between_pads))
    assert find_possible_openings(robot, exact, np.zeros(6))[0] > 10
    assert find_possible_openings(robot, loose, np.zeros(6)) == (0, 100)
