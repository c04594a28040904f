"""Read the triangles of an STL or OBJ file.

trimesh parses them, and is imported only when a file is read. It is forgiving: it passes over what
it does not understand, which here would be a hole in an obstacle. So it is given only the lines
that hold vertices and faces, and must return as many triangles as were counted in those. It gets
neither the file's path nor any reference in it, such as to a material, so it opens nothing.
"""

import io
import re
from pathlib import Path

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError

# How many triangles a mesh may have.
MAX_TRIANGLES = 200_000
# The size limit of a mesh file. It fits `MAX_TRIANGLES` as text.
MAX_MESH_BYTES = 64_000_000

# A binary STL file has a header of this many bytes, of which the last four count its triangles.
_STL_HEADER_BYTES = 84
# Each of its triangles takes this many bytes.
_STL_TRIANGLE_BYTES = 50
# The coordinates on a line of a text STL file that gives a triangle's corner.
_STL_VERTEX = re.compile(rb"\n[ \t]*vertex[ \t]([^\n]*)")
# The last line of a text STL file.
_STL_END = re.compile(rb"endsolid[^\n]*\Z")
# The statements of an OBJ file that give surfaces in other ways than as faces.
_OBJ_UNREAD = (b"surf", b"call")
# Some editors begin a text file with this.
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"


def read_mesh_bytes(path: Path) -> bytes:
    """Read a mesh file's content.

    Raises:
        InputError: It cannot be read, or is too large. The text goes on from the file's name.
    """
    if path.suffix.lower() not in (".stl", ".obj"):
        raise InputError("must be an STL or OBJ file, whose name ends in .stl or .obj.")
    try:
        size = path.stat().st_size
        if not path.is_file():
            raise InputError("is not a file.")
        if size > MAX_MESH_BYTES:
            raise InputError(f"is larger than {MAX_MESH_BYTES // 10**6} MB. Simplify it.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.") from error


def parse_triangles(content: bytes, suffix: str) -> Array:
    """Give the triangles (n, 3 corners, 3 coordinates) of a file, in its own units.

    Args:
        suffix: ".stl" or ".obj", in any letter case.

    Raises:
        InputError: It is broken, or has no or too many triangles. The text goes on from its name.
    """
    if not content.strip():
        raise InputError("is empty.")
    kind = suffix[1:].lower()
    content, count = _clean_stl(content) if kind == "stl" else _clean_obj(content)
    if not count:
        raise InputError("has no triangles.")
    try:
        import trimesh
    except ImportError as error:
        raise InputError(f"needs the library trimesh, which did not load: {error}.") from error
    try:
        mesh = trimesh.load_mesh(io.BytesIO(content), file_type=kind, process=False)
        triangles = np.array(mesh.vertices, dtype=float)[mesh.faces]
    # trimesh has no exception of its own for a bad file.
    except Exception as error:
        raise InputError(f"is broken: {error}.") from error
    if triangles.shape != (count, 3, 3):
        raise InputError(f"is broken: not all of its {count:,} triangles can be read.")
    if not np.isfinite(triangles).all():
        raise InputError("has a coordinate that is NaN or infinite.")
    return triangles


def _clean_stl(content: bytes) -> tuple[bytes, int]:
    """Give an STL file with nothing but its triangles, and their number."""
    count = int.from_bytes(content[_STL_HEADER_BYTES - 4 : _STL_HEADER_BYTES], "little")
    if len(content) == _STL_HEADER_BYTES + count * _STL_TRIANGLE_BYTES:
        _require_few_triangles(count)
        return content, count
    text = _normalize_lines(content).lower().strip()
    # The header of a binary file may begin with "solid" too, but text has no zero bytes.
    if not text.startswith(b"solid") or b"\0" in text:
        raise InputError(
            "is broken: it is not a text STL file, and its length does not fit a binary one."
        )
    if not _STL_END.fullmatch(text.rpartition(b"\n")[2].strip()):
        raise InputError("is broken: it stops before its last line, 'endsolid'.")
    count = text.count(b"endfacet")
    _require_few_triangles(count)
    corners = _STL_VERTEX.findall(text)
    if len(corners) != 3 * count or any(len(corner.split()) != 3 for corner in corners):
        raise InputError("is broken: each facet must have three vertices of three numbers.")
    _require_numbers(corners)
    return b"\nvertex ".join([b"solid", *corners]) + b"\nendsolid\n", count


def _clean_obj(content: bytes) -> tuple[bytes, int]:
    """Give an OBJ file with nothing but its vertices and faces, and the number of its triangles."""
    if b"\0" in content:
        raise InputError("is broken: it is not text, as an OBJ file is.")
    text = _normalize_lines(content)
    _require_few_triangles(text.count(b"\nf "))
    vertices: list[bytes] = []
    faces: list[bytes] = []
    count = highest = 0
    for number, line in enumerate(text.replace(b"\\\n", b" ").split(b"\n"), start=1):
        keyword, *words = line.partition(b"#")[0].split() or [b""]
        if keyword in _OBJ_UNREAD:
            raise InputError(f"has '{keyword.decode()}' on line {number}. Export it as triangles.")
        if keyword in (b"v", b"f") and len(words) < 3:
            raise InputError(f"is broken: line {number} has fewer than three values.")
        if keyword == b"v":
            vertices.append(b" ".join(words[:3]))
        elif keyword == b"f":
            indices = _parse_obj_face(words, len(vertices), number)
            faces.append(b"f" + b" %d" * len(indices) % tuple(indices))
            highest = max(highest, *indices)
            count += len(indices) - 2
            _require_few_triangles(count)
    if highest > len(vertices):
        raise InputError(f"is broken: a face uses vertex {highest}, of {len(vertices)}.")
    _require_numbers(vertices)
    return b"\n".join([b"v " + vertex for vertex in vertices] + faces), count


def _parse_obj_face(words: list[bytes], vertex_count: int, line: int) -> list[int]:
    """Give a face's vertex numbers, from 1. A negative one counts back from the latest vertex."""
    try:
        given = [int(word.partition(b"/")[0]) for word in words]
    except ValueError:
        given = [0]
    indices = [index + vertex_count + 1 if index < 0 else index for index in given]
    if min(indices) < 1:
        raise InputError(f"is broken: the face on line {line} does not list vertices.")
    return indices


def _require_numbers(vertices: list[bytes]) -> None:
    """Refuse coordinates such as 1,5, of which an old numpy would quietly read only the start."""
    try:
        for vertex in vertices:
            for word in vertex.split():
                float(word)
    except ValueError as error:
        raise InputError("is broken: a vertex is not three numbers.") from error


def _normalize_lines(text: bytes) -> bytes:
    return text.removeprefix(_BYTE_ORDER_MARK).replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _require_few_triangles(count: int) -> None:
    if count > MAX_TRIANGLES:
        raise InputError(f"has more than {MAX_TRIANGLES:,} triangles. Simplify it.")
