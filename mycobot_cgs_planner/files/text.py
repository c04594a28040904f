"""Read FILE, or standard input, into text: within the size limit, in any common encoding."""

import codecs
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import BinaryIO

from ..errors import InputError

MAX_FILE_BYTES = 5_000_000
# Room for a plan of `MAX_SAMPLES`, so that whatever was saved can be loaded.
MAX_SAVED_PLAN_BYTES = 300_000_000
SAVED_PLAN_FORMAT = "mycobot-cgs-plan"

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Source:
    """A file's name, for messages, and its text with plain line ends."""

    name: str
    text: str

    @contextmanager
    def named_errors(self) -> Iterator[None]:
        """Put the file's name in front of any `InputError`."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from error


def read_source(path: str | os.PathLike[str]) -> Source:
    """Read a file; "-" is standard input."""
    name = "standard input" if path == "-" else os.fspath(path)
    try:
        if path != "-":
            with open(path, "rb") as stream:
                content = _read_within_limit(stream, name)
        elif sys.stdin is None:
            content = b""
        else:
            content = _read_within_limit(sys.stdin.buffer, name)
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}.") from error
    if content.startswith(_WORKBOOKS):
        raise InputError(f"{name} is a workbook or an archive. Save the sheet as CSV.")
    text = _decode(content, name).replace("\r\n", "\n").replace("\r", "\n")
    # Files that were joined keep a byte-order mark in the middle.
    return Source(name, text.replace("\ufeff", "").replace("\0", "\ufffd"))


def _read_within_limit(stream: BinaryIO, name: str) -> bytes:
    limit = MAX_FILE_BYTES
    content = stream.read(limit + 1)
    if len(content) > limit and f'"{SAVED_PLAN_FORMAT}"'.encode() in content[:100]:
        limit = MAX_SAVED_PLAN_BYTES
        content += stream.read(limit + 1 - len(content))
    if len(content) > limit:
        raise InputError(f"{name} is larger than the limit of {limit // 1_000_000} MB.")
    return content


def _decode(content: bytes, name: str) -> str:
    encoding = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    if encoding is None and content[:2].count(0) == 1:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{name} is not valid {encoding.upper()} text.") from error
    # Digits, signs and separators are ASCII in every code page, so which one it is cannot change
    # a coordinate.
    return content.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
