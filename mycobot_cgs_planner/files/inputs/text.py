"""Read a user's text file, up to a size limit and in any common encoding.

Jobs, saved plans and configurations all come through here. Spreadsheets and editors save in
UTF-8, in UTF-16 or in the system's code page, so the encoding is worked out from the bytes.
"""

import codecs
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import BinaryIO

from ...common.errors import InputError

# The size limit of a job file.
MAX_FILE_BYTES = 5_000_000
# The size limit of a saved plan. It fits `MAX_SAMPLES` samples, so whatever was saved will load.
MAX_SAVED_PLAN_BYTES = 300_000_000
# The value of the key "format", by which a saved plan is recognised.
SAVED_PLAN_FORMAT = "mycobot-cgs-plan"
# How many characters at the top of a file are searched for signs of its format.
SNIFF_LENGTH = 100_000

# A function that tells the user of something in a file that was skipped or assumed.
Warn = Callable[[str], None]

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Each pattern is two Chinese or Japanese characters in a row, which Western text does not resemble.
_DOUBLE_BYTE_CODE_PAGES = (
    (re.compile(rb"(?:[\xa1-\xf7][\xa1-\xfe]){2}"), "gb2312"),
    (re.compile(rb"(?:[\x81-\x9f][\x40-\xfc]){2}"), "cp932"),
)
# The first bytes of a ZIP archive, such as .xlsx or .ods, and of an old .xls workbook.
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Source:
    """A file that has been read.

    Attributes:
        name: Its path, or "standard input".
        text: Its content, in which every line ending is a single newline.
    """

    name: str
    text: str

    @contextmanager
    def naming_errors(self) -> Iterator[None]:
        """Put the file's name in front of any `InputError` that is raised in this context."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from error


def read_source(path: str | os.PathLike[str]) -> Source:
    """Read a job file or a saved plan. The path "-" means standard input."""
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
    if content.startswith(_WORKBOOK_SIGNATURES):
        raise InputError(f"{name} is a workbook or an archive. Save the sheet as CSV.")
    return Source(name, _normalize(_decode(content, name)))


def read_text(path: str | os.PathLike[str], name: str, limit: int) -> str:
    """Read any text file of at most `limit` bytes. Error messages call the file `name`."""
    try:
        with open(path, "rb") as stream:
            content = stream.read(limit + 1)
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}.") from error
    if len(content) > limit:
        raise InputError(f"Cannot read {name}: it is larger than {limit:,} bytes.")
    return _normalize(_decode(content, name))


def _read_within_limit(stream: BinaryIO, name: str) -> bytes:
    """Read up to the limit of a job file, and further only if the file opens as a saved plan."""
    limit = MAX_FILE_BYTES
    content = stream.read(limit + 1)
    if len(content) > limit and f'"{SAVED_PLAN_FORMAT}"'.encode() in content[:100]:
        limit = MAX_SAVED_PLAN_BYTES
        content += stream.read(limit + 1 - len(content))
    if len(content) > limit:
        raise InputError(f"{name} is larger than the limit of {limit // 1_000_000} MB.")
    return content


def _normalize(text: str) -> str:
    """Unify the line endings, drop byte-order marks, and replace null characters."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    # Files that were concatenated keep a byte-order mark in the middle.
    return text.replace("\ufeff", "").replace("\0", "\ufffd")


def _decode(content: bytes, name: str) -> str:
    """Decode as UTF-16 or UTF-32 if the first bytes say so, else as UTF-8 or a code page."""
    encoding = _detect_wide_encoding(content)
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{name} is not valid {encoding.upper()} text.") from error
    return _decode_code_page(content.removeprefix(codecs.BOM_UTF8))


def _detect_wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero byte of its first character.
    if content[:2].count(0) == 1:
        return "utf-16-be" if content[0] == 0 else "utf-16-le"
    return None


def _decode_code_page(content: bytes) -> str:
    """Guess the code page. Numbers are ASCII in each, so a bad guess garbles only names."""
    for pattern, code_page in _DOUBLE_BYTE_CODE_PAGES:
        if pattern.search(content):
            with suppress(UnicodeDecodeError):
                return content.decode(code_page)
    # A soft hyphen is more likely part of another script's letter, and would make a name
    # unprintable.
    return content.decode("cp1252", "replace").replace("\xad", "\ufffd")
