"""The one reader for the text files that users save: within a limit, in any common encoding."""

import codecs
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import BinaryIO

from ...common.errors import InputError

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
# Two Japanese or Chinese characters in a row, which Western text does not look like.
_DOUBLE_BYTE = (
    (re.compile(rb"(?:[\xa1-\xf7][\xa1-\xfe]){2}"), "gb2312"),
    (re.compile(rb"(?:[\x81-\x9f][\x40-\xfc]){2}"), "cp932"),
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
    """Read waypoints or a saved plan; "-" is standard input."""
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
    return Source(name, _plain_text(content, name))


def read_text(path: str | os.PathLike[str], name: str, limit: int) -> str:
    """The text of a file of at most `limit` bytes. Errors call it `name`."""
    try:
        with open(path, "rb") as stream:
            content = stream.read(limit + 1)
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}.") from error
    if len(content) > limit:
        raise InputError(f"Cannot read {name}: it is larger than {limit:,} bytes.")
    return _plain_text(content, name)


def _plain_text(content: bytes, name: str) -> str:
    text = _decode(content, name).replace("\r\n", "\n").replace("\r", "\n")
    # Files that were joined keep a byte-order mark in the middle.
    return text.replace("\ufeff", "").replace("\0", "\ufffd")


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
    content = content.removeprefix(codecs.BOM_UTF8)
    for telltale, code_page in _DOUBLE_BYTE:
        if telltale.search(content):
            with suppress(UnicodeDecodeError):
                return content.decode(code_page)
    # Digits and signs are ASCII in every code page, so a wrong guess garbles only names. A soft
    # hyphen is more likely part of another script's letter, and would make a name unprintable.
    return content.decode("cp1252", "replace").replace("\xad", "\ufffd")
