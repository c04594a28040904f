"""Tilted bodies, parts, and the files of meshes."""

import subprocess
import sys

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

from mycobot_cgs_planner import InputError, load_config
from mycobot_cgs_planner.config import bodies, parse_config
from mycobot_cgs_planner.files.mesh_file import MAX_MESH_BYTES, MAX_TRIANGLES
from mycobot_cgs_planner.scene.bodies import Box
from support.cli import ROOT
from support.jobs import meshes

CUBE = {"shape": "box", "name": "cube", "center": [0.2, 0, 0.01], "size": [0.02] * 3}
BLOCK = meshes.block([0.02, 0.03, 0.04], center=[0.01, 0, 0.02])
TEXT = meshes.text_stl(BLOCK)
CORNERS = b"v 0 0 0\nv 0.01 0 0\nv 0 0.01 0\n"


def load_obstacles(*listed):
    return parse_config({"collisions": {"obstacles": listed}}).arm.scene.obstacles


def write(folder, name, content, **keys):
    (folder / name).write_bytes(content)
    return {"shape": "mesh", "file": folder / name, "center": [0, 0, 0], **keys}


def sort_triangles(triangles):
    return sorted(sorted(triangle) for triangle in np.round(triangles, 7).tolist())


@pytest.mark.parametrize("rpy", [(0.3, -1.1, 2.5), (0, 0, 1), (np.pi, 0, 0), (0.2, np.pi / 2, -1)])
@pytest.mark.parametrize("shape", ["box", "sphere", "cylinder", "mesh"])
def test_rpy_turns_a_body_about_the_fixed_axes(tmp_path, shape, rpy):
    sizes = {
        "box": {"size": [0.02, 0.03, 0.04]},
        "sphere": {"radius": 0.02},
        "cylinder": {"radius": 0.02, "height": 0.05},
        "mesh": meshes.save(tmp_path, meshes.block([0.02, 0.03, 0.04])),
    }
    body = {**sizes[shape], "shape": shape, "center": [0.2, 0.1, 0.3], "rpy": rpy}
    [obstacle] = load_obstacles(body)
    [part] = parse_config({"parts": [body]}).arm.scene.parts
    for pose in (obstacle.pose if shape == "mesh" else obstacle.solid.pose, part.body.solid.pose):
        assert pose[:3, :3] == pytest.approx(Rotation.from_euler("xyz", rpy).as_matrix(), abs=1e-12)
        assert pose[:3, 3] == pytest.approx([0.2, 0.1, 0.3])


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"parts": CUBE}, "parts must be a list of at most 100"),
        ({"parts": [CUBE] * 101}, "parts must be a list of at most 100"),
        ({"parts": [{**CUBE, "shape": "cone"}]}, r"parts\[0\].shape must be one of: .*, mesh"),
        ({"parts": [{**CUBE, "size": [0.02, 0.02, 0.001]}]}, r"parts\[0\].size is 0.001, outside"),
        ({"parts": [{**CUBE, "centre": 0}]}, "Did you mean 'center'"),
        ({"parts": [{**CUBE, "scale": 2}]}, r"Unknown key 'parts\[0\].scale'"),
        ({"parts": [{**CUBE, "rpy": [0, 0, 90]}]}, r"parts\[0\].rpy is 90, .* radians"),
        ({"parts": [{**CUBE, "rpy": [0, 0]}]}, "rpy must be a list of 3 numbers"),
        ({"parts": [{**CUBE, "rpy": [0, 0, 0], "yaw": 1}]}, "both yaw and rpy"),
        ({"parts": [CUBE, CUBE]}, "'cube' needs a name that no other body has"),
        ({"parts": [{**CUBE, "name": "table"}]}, "'table' needs a name"),
        ({"parts": [CUBE], "collisions": {"obstacles": [CUBE]}}, "'cube' needs a name"),
        ({"parts": [{"shape": "mesh", "center": [0, 0, 0]}]}, r"parts\[0\].file must be"),
        ({"parts": [{"shape": "mesh", "file": "a.stl", "scale": 0}]}, "scale is 0, outside"),
        ({"parts": [{"shape": "mesh", "file": "a.stl"}]}, "center must be a list of 3"),
        ({"parts_taken_away": "yes"}, "parts_taken_away must be true or false"),
        ({"model": "paper", "parts": []}, "'paper' has no collisions"),
        ({"model": "paper", "parts_taken_away": True}, "'paper' has no collisions"),
    ],
)
def test_bad_parts_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        parse_config(values)


def test_the_examples_in_the_commented_defaults_load(tmp_path):
    text = (ROOT / "config" / "mycobot280.yaml").read_text("utf-8")
    text = text.replace("# - {", "- {").replace(": []", ":").replace("away: false", "away: true")
    (tmp_path / "arm.yaml").write_text(text, "utf-8")
    (tmp_path / "cup.stl").write_bytes(meshes.binary_stl(1000 * BLOCK))
    scene = load_config(tmp_path / "arm.yaml").arm.scene
    names = [body.name for body in scene.obstacles + scene.parts]
    assert names == ["crate", "lamp", "bottle", "cup", "cube"]
    assert scene.parts_taken_away


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.stl", meshes.binary_stl(BLOCK)),
        ("a.STL", meshes.binary_stl(BLOCK, header=b"solid \xff")),
        ("a.stl", TEXT),
        ("a.stl", b"\xef\xbb\xbf" + TEXT.upper().replace(b"\n", b"\r\n")),
        ("a.stl", TEXT.replace(b"made", b"vertex of a solid \xe9")),
        ("a.stl", meshes.text_stl(BLOCK[:5]) + meshes.text_stl(BLOCK[5:])),
        ("a.obj", meshes.obj(BLOCK)),
        ("a.obj", meshes.obj(BLOCK).replace(b" ", b"\t").replace(b"\n", b" # \xe9\r\n  ")),
    ],
    ids=["binary", "solid header", "text", "windows", "odd name", "two solids", "obj", "tabs"],
)
def test_every_format_gives_the_triangles(tmp_path, name, content):
    [mesh] = load_obstacles(write(tmp_path, name, content))
    assert sort_triangles(mesh.triangles) == sort_triangles(BLOCK)


def test_an_obj_file_may_have_polygons_textures_and_relative_indices(tmp_path):
    first = b"o one\n" + CORNERS + b"vt 0 0\nvn 0 0 1\nusemtl red\nf -3/1/1 -2/1/1 \\\n-1/1/1\n"
    second = b"o two\nv 0 0 5e-2 1 0 0\nv 0.01 0 0.05\nv 0.01 0.01 0.05\nv 0 0.01 0.05\n"
    [mesh] = load_obstacles(write(tmp_path, "a.obj", first + second + b"f 4//1 5//1 6//1 -1//1"))
    a, b, c, d = [0, 0, 5], [1, 0, 5], [1, 1, 5], [0, 1, 5]
    expected = [[[0, 0, 0], [1, 0, 0], [0, 1, 0]], [a, b, c], [a, c, d]]
    assert sort_triangles(100 * mesh.triangles) == sort_triangles(expected)


def test_trimesh_is_loaded_only_for_a_mesh_and_follows_no_reference(tmp_path):
    (tmp_path / "colours.mtl").write_text("newmtl red\nKd 1 0 0\n")
    write(tmp_path, "a.obj", b"mtllib colours.mtl\nusemtl red\n" + CORNERS + b"f 1 2 3")
    script = f"""
import sys
sys.path.insert(0, {str(ROOT)!r})
from mycobot_cgs_planner.config import parse_config
parse_config({{"parts": [{CUBE}]}})
print(sorted({{"trimesh", "scipy"}} & set(sys.modules)))
opened = []
sys.addaudithook(lambda event, details: event == "open" and opened.append(str(details[0])))
mesh = {{"shape": "mesh", "file": "a.obj", "center": [0, 0, 0]}}
parse_config({{"collisions": {{"obstacles": [mesh]}}}})
print("trimesh" in sys.modules, [name for name in opened if name.endswith((".obj", ".mtl"))])
"""
    output = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert output.splitlines() == ["[]", "True ['a.obj']"]


def test_a_file_is_found_from_the_configuration_or_else_the_working_directory(
    tmp_path, monkeypatch
):
    (tmp_path / "cell").mkdir()
    body = meshes.save(tmp_path / "cell", BLOCK) | {"file": "mesh.stl"}
    (tmp_path / "cell/arm.yaml").write_text(yaml.safe_dump({"collisions": {"obstacles": [body]}}))
    monkeypatch.chdir(tmp_path)
    configured = load_config("cell/arm.yaml").arm.scene.obstacles
    assert configured == load_obstacles(body | {"file": "cell/mesh.stl"})
    with pytest.raises(InputError, match=r"obstacles\[0\].file: The mesh mesh.stl cannot be read"):
        load_obstacles(body)


def test_meshes_are_equal_only_if_their_content_scale_and_place_are(tmp_path):
    body = meshes.save(tmp_path, BLOCK)
    changes = ({}, {}, {"scale": 2}, {"center": [0, 0, 1]}, {"rpy": [0, 0, 1]})
    loaded = [load_obstacles(body | change) for change in changes]
    loaded.append(load_obstacles(meshes.save(tmp_path, 1.5 * BLOCK)))
    assert loaded[0] == loaded[1]
    assert len(set(loaded)) == 5


def test_a_mesh_part_is_its_enclosing_box(tmp_path):
    body = meshes.save(tmp_path, 1000 * BLOCK, scale=0.001, center=[0.2, 0, 0], rpy=[0, 0, 1])
    [part] = parse_config({"parts": [body]}).arm.scene.parts
    assert isinstance(part.body, Box)
    assert part.body.size == pytest.approx((0.02, 0.03, 0.04))
    assert part.body.center == pytest.approx((0.2 + 0.01 * np.cos(1), 0.01 * np.sin(1), 0.02))
    with pytest.raises(InputError, match="is 1 mm thick, and a part needs 2 mm"):
        parse_config({"parts": [meshes.save(tmp_path, meshes.block([0.02, 0.02, 0.001]))]})


BAD_FILES = {
    "other format": ("a.ply", b"ply", "must be an STL or OBJ file"),
    "empty": ("a.stl", b"", "is empty"),
    "no triangles, binary": ("a.stl", meshes.binary_stl(BLOCK[:0]), "has no triangles"),
    "no triangles, text": ("a.stl", b"solid\nendsolid", "has no triangles"),
    "no faces": ("a.obj", CORNERS, "has no triangles"),
    "web page": ("a.stl", b"<html>Not found</html>", "not a text STL file"),
    "cut binary": ("a.stl", meshes.binary_stl(BLOCK, b"solid")[:-9], "length does not fit"),
    "cut text": ("a.stl", TEXT + TEXT[:-200], "stops before its last line"),
    "lost corner": ("a.stl", TEXT.replace(b"vertex", b"vortex", 1), "three vertices of three"),
    "word in STL": ("a.stl", TEXT.replace(b"vertex ", b"vertex x", 1), "is broken"),
    "word in OBJ": ("a.obj", CORNERS + b"v 1,5 0 0\nf 1 2 4", "is broken"),
    "decimal comma": ("a.obj", CORNERS + b"v 0 0 1,5\nf 1 2 4", "a vertex is not three numbers"),
    "binary OBJ": ("a.obj", meshes.binary_stl(BLOCK), "it is not text"),
    "short face": ("a.obj", CORNERS + b"f 1 2 3\nf 1 2", "line 5 has fewer than three"),
    "vertex 0": ("a.obj", CORNERS + b"f 0 1 2", "face on line 4 does not list vertices"),
    "vertex 9": ("a.obj", CORNERS + b"f 1 2 9", "uses vertex 9, of 3"),
    "free-form": ("a.obj", CORNERS + b"f 1 2 3\nsurf 0 1 0 1 1 2 3", "has 'surf' on line 5"),
    "NaN": ("a.stl", meshes.binary_stl([*BLOCK, np.full((3, 3), np.nan)]), "NaN or infinite"),
    "NaN in text": ("a.obj", CORNERS + b"v nan 0 0\nf 1 2 3\nf 1 2 4", "NaN or infinite"),
    "millimetres": ("a.stl", meshes.binary_stl(1000 * BLOCK), "40 m across.*`scale: 0.001`"),
    "far off": ("a.stl", meshes.binary_stl(BLOCK + 50), "from the file's origin.*`scale: 0.001`"),
    "scaled twice": ("a.stl", meshes.binary_stl(BLOCK / 1000), "only 0.04 mm across"),
}


@pytest.mark.parametrize("listed_in", ["obstacles", "parts"])
@pytest.mark.parametrize("case", BAD_FILES)
def test_a_bad_file_is_refused(tmp_path, case, listed_in):
    name, content, message = BAD_FILES[case]
    parse = bodies.parse_parts if listed_in == "parts" else bodies.parse_obstacles
    with pytest.raises(InputError, match=rf"{listed_in}\[0\].file: The mesh .*{name} .*{message}"):
        parse([write(tmp_path, name, content)], listed_in)


def test_a_folder_and_a_huge_file_are_refused(tmp_path):
    body = write(tmp_path, "a.stl", b"")
    with body["file"].open("wb") as stream:
        stream.truncate(MAX_MESH_BYTES + 1)
    with pytest.raises(InputError, match="larger than 64 MB"):
        load_obstacles(body)
    (tmp_path / "b.stl").mkdir()
    with pytest.raises(InputError, match="is not a file"):
        load_obstacles(body | {"file": tmp_path / "b.stl"})


def test_too_many_triangles_are_refused_in_every_format(tmp_path):
    count = MAX_TRIANGLES + 1
    for name, content in (
        ("a.stl", meshes.binary_stl(np.zeros((count, 3, 3)))),
        ("b.stl", b"solid\n" + b"facet\nendfacet\n" * count + b"endsolid"),
        ("c.obj", CORNERS + b"f 1 2 3\n" * count),
        ("d.obj", CORNERS + b"f 1 2" + b" 3" * count),
    ):
        with pytest.raises(InputError, match="more than 200,000 triangles"):
            load_obstacles(write(tmp_path, name, content))


def test_a_mesh_that_is_too_large_or_too_intricate_is_refused(tmp_path):
    random = np.random.default_rng(0)
    dust = random.uniform(0, 0.5, (3000, 1, 3)) + random.uniform(0, 0.002, (3000, 3, 3))
    needles = np.tile([[0, 0, 0], [2, 0, 0], [2, 1e-6, 0]], (30_000, 1, 1))
    for triangles, message in (
        (meshes.block([2, 2, 2]), "surface of 24 m², and the limit is 10 m²"),
        (needles, "too many long, thin triangles"),
        (dust, "needs more than 1,000 solids"),
    ):
        with pytest.raises(InputError, match=message):
            load_obstacles(meshes.save(tmp_path, triangles))


def test_the_solids_of_a_whole_scene_are_limited(tmp_path):
    cups = [meshes.save(tmp_path, meshes.cup(), "cup")] * 45
    arm = parse_config({"collisions": {"obstacles": cups}}).arm
    message = "With '.*', the obstacles need .* solids, and the limit is 2,000"
    with pytest.raises(InputError, match=message):
        load_obstacles(*cups, *cups)
    with pytest.raises(InputError, match=message):
        bodies.change_scene(arm.robot, arm.scene, None, [cups[0] | {"name": "mug"}] * 45)
