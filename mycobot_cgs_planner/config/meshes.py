"""Turn a mesh, given by its keys `file` and `scale` or as triangles, into an obstacle or a part."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from hashlib import sha256
from pathlib import Path

import numpy as np

from ..common.arrays import Array, Vector, as_vector
from ..common.errors import InputError
from ..files.mesh_file import parse_triangles, read_mesh_bytes
from ..geometry.meshes import cover_mesh
from ..geometry.solids import make_transform
from ..scene.bodies import Box, Mesh, MeshShape, put_at

# A mesh that is larger than this (m) is taken to be in the wrong unit.
MAX_MESH_SIZE = 3.0
# So is one that is smaller than this (m) in every direction.
MIN_MESH_SIZE = 0.002

# So is one that has a point farther than this (m) from the file's origin, along any axis.
_MAX_COORDINATE = 10.0
# This many meshes are remembered, so that planning again with the same file is quick.
_CACHE_SIZE = 8


@dataclass(frozen=True)
class _MeshFile:
    """A file that has been read. Two are equal if they give the same triangles."""

    digest: str
    suffix: str
    scale: float
    content: bytes = field(compare=False, repr=False)


@dataclass(frozen=True)
class _Surface:
    """Triangles (n, 3 corners, 3 coordinates), in m. Two are compared by their `key` alone."""

    key: str
    triangles: Array = field(compare=False, repr=False)


def load_mesh_obstacle(name: str, path: Path, scale: float, pose: Array, key: str) -> Mesh:
    """Load a mesh as an obstacle.

    Args:
        scale: The length (m) of the file's unit.
        pose: (4, 4), where the file's frame goes.
        key: What messages call the setting that gave the path.
    """
    with _naming_errors(key, path):
        file = _read_file(path, scale)
        return _place(name, _Surface(f"{file.digest} {file.scale}", _load_triangles(file)), pose)


def make_mesh_obstacle(name: str, triangles: Array, pose: Array) -> Mesh:
    """Make an obstacle of triangles (n, 3 corners, 3 coordinates), in m, at a pose (4, 4)."""
    try:
        if not np.isfinite(triangles).all():
            raise InputError("has a coordinate that is NaN or infinite.")
        _require_within_bounds(triangles, "its origin", "Are its lengths in m?")
        return _place(name, _Surface(sha256(triangles.tobytes()).hexdigest(), triangles), pose)
    except InputError as error:
        raise InputError(f"The mesh {error}") from error


def load_mesh_part(name: str, path: Path, scale: float, pose: Array, key: str) -> Box:
    """Load a mesh as the least box along the file's axes that encloses it.

    The arguments are those of `load_mesh_obstacle`.
    """
    with _naming_errors(key, path):
        triangles = _load_triangles(_read_file(path, scale))
        low, high = triangles.min(axis=(0, 1)), triangles.max(axis=(0, 1))
        # A file in single precision may make a part of just that size a little thinner.
        if (thinnest := (high - low).min()) < 0.999 * MIN_MESH_SIZE:
            raise InputError(
                f"is {thinnest * 1000:.2g} mm thick, and a part needs {MIN_MESH_SIZE * 1000:g} mm."
            )
    box = Box(name, (0.0, 0.0, 0.0), as_vector(high - low))
    return put_at(box, pose @ make_transform(np.eye(3), (low + high) / 2))


@contextmanager
def _naming_errors(key: str, path: Path) -> Iterator[None]:
    """Put the key and the file's name in front of any `InputError` raised in this context."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: The mesh {path} {error}") from error


def _read_file(path: Path, scale: float) -> _MeshFile:
    content = read_mesh_bytes(path)
    return _MeshFile(sha256(content).hexdigest(), path.suffix, scale, content)


def _place(name: str, surface: _Surface, pose: Array) -> Mesh:
    # Rounded, so that a mesh that is only moved or turned about the vertical is remembered.
    shape = _make_shape(surface, as_vector(pose[2, :3].round(9)))
    return put_at(Mesh(name, (0.0, 0.0, 0.0), shape), pose)


@lru_cache(maxsize=_CACHE_SIZE)
def _make_shape(surface: _Surface, up: Vector) -> MeshShape:
    solids = cover_mesh(surface.triangles, np.array(up))
    return MeshShape(f"{surface.key} {up}", surface.triangles, solids)


def _require_within_bounds(triangles: Array, origin: str, advice: str) -> None:
    size = np.ptp(triangles, axis=(0, 1)).max()
    farthest = np.abs(triangles).max()
    if size > MAX_MESH_SIZE:
        raise InputError(f"is {size:.4g} m across, and the limit is {MAX_MESH_SIZE:g} m. {advice}")
    if farthest > _MAX_COORDINATE:
        raise InputError(
            f"reaches {farthest:.4g} m from {origin}, and the limit is "
            f"{_MAX_COORDINATE:g} m. {advice}"
        )


@lru_cache(maxsize=_CACHE_SIZE)
def _load_triangles(file: _MeshFile) -> Array:
    """Give a file's triangles in m, and refuse a size that shows the scale to be wrong."""
    triangles = parse_triangles(file.content, file.suffix) * file.scale
    advice = "If the file is in millimetres, give `scale: 0.001`."
    if file.scale <= 0.001:
        advice = "Check `scale` and the file."
    _require_within_bounds(triangles, "the file's origin", advice)
    size = np.ptp(triangles, axis=(0, 1)).max()
    if size < MIN_MESH_SIZE:
        raise InputError(
            f"is only {size * 1000:.2g} mm across. `scale` is the length of the file's unit in "
            "metres: 1 for metres, and 0.001 for millimetres."
        )
    # It is cached, so no caller may change it.
    triangles.flags.writeable = False
    return triangles
