"""Generated meshes, as triangles (n, 3, 3) in m, and files that hold them."""

import numpy as np


def revolve(profile, segments):
    """Turn a line of (radius, z) about z."""
    radius, z = np.array(profile, dtype=float).T[..., None]
    angles = np.linspace(0, 2 * np.pi, segments + 1)
    grid = np.stack([radius * np.cos(angles), radius * np.sin(angles), z + 0 * angles], axis=-1)
    a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    triangles = np.concatenate([np.stack([a, b, c], 2), np.stack([a, c, d], 2)]).reshape(-1, 3, 3)
    return triangles[np.cross(*(triangles[:, 1:] - triangles[:, :1]).swapaxes(0, 1)).any(axis=1)]


def cup(radius=0.04, height=0.09, wall=0.003, segments=64):
    """It stands on z = 0, and `radius` is the outer one."""
    inner = radius - wall
    outside = [(0, 0), (radius, 0), (radius, height)]
    return revolve([*outside, (inner, height), (inner, wall), (0, wall)], segments)


def tray(width=0.12, height=0.02, wall=0.004):
    """A square one that stands on z = 0, with a floor as thick as its walls."""
    outer, inner = width / 2**0.5, (width - 2 * wall) / 2**0.5
    outside = [(0, 0), (outer, 0), (outer, height)]
    diamond = revolve([*outside, (inner, height), (inner, wall), (0, wall)], 4)
    return diamond @ np.array([[1, 1, 0], [-1, 1, 0], [0, 0, 2**0.5]]) / 2**0.5


def sphere(radius=0.04, rings=24):
    angles = np.linspace(0, np.pi, rings + 1)
    return revolve(radius * np.column_stack([np.sin(angles), -np.cos(angles)]), 2 * rings)


def torus(radius=0.04, tube=0.012, rings=20, segments=40):
    angles = np.linspace(0, 2 * np.pi, rings + 1)
    profile = np.column_stack([radius + tube * np.cos(angles), tube * np.sin(angles)])
    return revolve(profile, segments)


def block(size, center=(0, 0, 0)):
    corner = 0.5**0.5
    diamond = revolve([(0, -0.5), (corner, -0.5), (corner, 0.5), (0, 0.5)], 4)
    return diamond @ np.array([[1, 1, 0], [-1, 1, 0], [0, 0, 2**0.5]]) / 2**0.5 * size + center


def binary_stl(triangles, header=b""):
    records = np.zeros(len(triangles), [("normal", "<f4", 3), ("v", "<f4", (3, 3)), ("_", "<u2")])
    records["v"] = triangles
    return header.ljust(80) + len(triangles).to_bytes(4, "little") + records.tobytes()


def text_stl(triangles):
    facet = "facet normal 0 0 0\n outer loop\n" + "  vertex %r %r %r\n" * 3 + " endloop\nendfacet\n"
    facets = "".join(facet % tuple(row) for row in np.reshape(triangles, (-1, 9)).tolist())
    return f"solid made\n{facets}endsolid made\n".encode()


def obj(triangles):
    vertices, indices = np.unique(np.reshape(triangles, (-1, 3)), axis=0, return_inverse=True)
    lines = [f"v {x!r} {y!r} {z!r}" for x, y, z in vertices.tolist()]
    lines += [f"f {a} {b} {c}" for a, b, c in indices.reshape(-1, 3) + 1]
    return "\n".join(lines).encode()


def save(folder, triangles, name="mesh", **keys):
    """Write a binary STL file, and give the mapping of a body that uses it."""
    path = folder / f"{name}.stl"
    path.write_bytes(binary_stl(triangles))
    return {"shape": "mesh", "name": name, "file": str(path), "center": [0, 0, 0], **keys}
