"""The links' solids against the vendor's meshes."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import ConvexHull, KDTree

from mycobot_cgs_planner.collision.checker import checker_for
from mycobot_cgs_planner.config import parse_config
from mycobot_cgs_planner.robot.forward import link_frames
from mycobot_cgs_planner.robot.shapes import LOOSEST_FIT, link_shapes, tool_shapes
from support import surfaces
from support.parts import vendor


def solids_of(link, **config):
    return [shape.solid for shape in link_shapes(parse_config(config).arm) if shape.link == link]


def outside(solids, points):
    return np.min([surfaces.depth_in(solid, points) for solid in solids], axis=0)


@pytest.mark.parametrize(
    ("variant", "link"), [("jetson", -1), ("pi", -1), *(("m5", k) for k in range(-1, 6))]
)
def test_the_solids_enclose_the_mesh_and_hug_its_convex_parts(variant, link):
    mesh, solids = surfaces.mesh_points(variant)[link + 1], solids_of(link, variant=variant)
    assert outside(solids, mesh).max() <= 0
    skin = surfaces.solid_points(variant)[link + 1]
    far = skin[KDTree(mesh).query(skin)[0] > LOOSEST_FIT]
    # What is not near the mesh must span a hollow of the part that one solid encloses.
    for solid in solids:
        planes = ConvexHull(mesh[surfaces.depth_in(solid, mesh) <= 0]).equations
        own = far[np.abs(surfaces.depth_in(solid, far)) < 1e-6]
        assert (own @ planes[:, :3].T + planes[:, 3] <= LOOSEST_FIT).all()


@pytest.mark.parametrize(
    ("config", "mesh", "rise"),
    [
        ({"lengths": {"shoulder_height": 0.15656}}, "jetson", 0),
        ({"lengths": {"shoulder_height": 0.15656}}, "m5", 0.025),
        ({"lengths": {"shoulder_height": 0.13856}}, "jetson", -0.018),
        ({"lengths": {"shoulder_height": 0.13856}}, "pi", 0),
        ({"variant": "pi", "lengths": {"shoulder_height": 0.16856}}, "pi", 0.03),
        ({"variant": "m5", "lengths": {"shoulder_height": 0.16156}}, "m5", 0.03),
    ],
)
def test_a_base_of_unknown_shape_holds_each_that_it_could_be(config, mesh, rise):
    points = surfaces.mesh_points(mesh)[0] + (0, 0, rise)
    assert outside(solids_of(-1, **config), points).max() <= 0


@pytest.mark.parametrize(
    "config",
    [
        {"variant": "arduino"},
        {"variant": "pi"},
        {"lengths": {"shoulder_height": 0.132}},
        {"variant": "m5", "lengths": {"shoulder_height": 0.15656}},
    ],
)
def test_a_named_or_calibrated_base_stays_small(config):
    assert outside(solids_of(-1, **config), np.array([[0, 0.051, 0.03]]))[0] > 0.004


@pytest.mark.parametrize(
    ("length", "joint"), [("shoulder_height", 0), ("wrist_offset", 3), ("wrist", 4), ("flange", 5)]
)
def test_a_lengthened_link_is_solid_all_along(length, joint):
    config = {"lengths": {length: 0.4}}
    frame = link_frames(parse_config(config).arm, np.zeros(6))[joint]
    points = np.outer(np.linspace(-0.33, -0.065, 30), (0, 0, 1)) + (0 if joint else frame[:3, 3])
    assert outside(solids_of(joint or -1, **config), points).max() < -0.015


@pytest.mark.parametrize(
    ("length", "link", "usual"), [("upper_arm", 1, 0.1104), ("forearm", 2, 0.096)]
)
def test_a_long_link_keeps_both_its_ends_when_stretched(length, link, usual):
    mesh = surfaces.mesh_points("m5")[link + 1]
    stretched = mesh - np.outer(mesh[:, 0] < -usual / 2, (0.2 - usual, 0, 0))
    assert outside(solids_of(link, lengths={length: 0.2}), stretched).max() <= 0


def test_the_pumps_solids_enclose_its_mesh_and_hug_it():
    mesh = vendor.read_tool_points("pump")
    solids = [shape.solid for shape in tool_shapes(parse_config({"tool": {"kind": "pump"}}).arm)]
    assert outside(solids, mesh).max() <= 0
    for solid in solids:
        planes = ConvexHull(mesh[surfaces.depth_in(solid, mesh) <= 0]).equations
        assert (surfaces.surface_of(solid) @ planes[:, :3].T + planes[:, 3]).max() <= LOOSEST_FIT


# Postures from published programs. On the vendor's meshes their gaps are 9.1, 3.9 and 3.6 mm.
@pytest.mark.parametrize(
    ("variant", "kind", "angles", "clearance"),
    [
        ("pi", "pump", [2.72, -26.19, 140.27, -110.74, -6.15, -11.25], 0.002),
        ("m5", "gripper", [147.1, -20, 74.7, 129.8, -126.6, -44.3], 0.002),
        ("jetson", "gripper", [32.16, -131.92, 94.13, 37.52, -35.33, 49.04], 0.0005),
    ],
)
def test_a_tight_posture_that_owners_use_is_clear(variant, kind, angles, clearance):
    arm = parse_config({"variant": variant, "wrist": "free", "tool": {"kind": kind}}).arm
    checker = checker_for(arm.robot, replace(arm.scene, opening=(100, 100), clearance=clearance))
    assert checker.examine_departure(np.radians(angles)).too_close is None
