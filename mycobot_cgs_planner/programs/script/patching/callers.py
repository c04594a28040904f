"""Tell the program's own code from this package's, and from that of libraries."""

import os
import site
import sys
import sysconfig
from functools import cache
from types import FrameType

OWN_PACKAGE = __name__.partition(".")[0]


def find_caller() -> FrameType | None:
    """Find the frame that called the function that calls this. A bare thread has none."""
    return sys._getframe(1).f_back


def name_module(frame: FrameType | None) -> str:
    """Name the module whose code runs in a frame; empty for none."""
    return str(frame.f_globals.get("__name__", "")) if frame else ""


def name_package(frame: FrameType | None) -> str:
    """Name the top-level package of that module."""
    return name_module(frame).partition(".")[0]


def is_users_code(frame: FrameType) -> bool:
    """Whether a frame is of the program or of a helper module, and not of an installed library."""
    package = name_package(frame)
    if package in ("__main__", OWN_PACKAGE):
        return package == "__main__"
    return not is_installed(frame.f_code.co_filename)


def locate_users_line() -> tuple[str, int] | None:
    """Give the file and line of the innermost call in the user's code, if this thread has one."""
    frame: FrameType | None = sys._getframe()
    while frame and not is_users_code(frame):
        frame = frame.f_back
    return (frame.f_code.co_filename, frame.f_lineno) if frame else None


@cache
def is_installed(file: str) -> bool:
    """Whether a file is of the standard library or of an installed one."""
    folders = [sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()]
    # Frozen modules and code from `exec` have names such as "<string>".
    return file.startswith(("<", *(os.path.join(folder, "") for folder in folders)))
