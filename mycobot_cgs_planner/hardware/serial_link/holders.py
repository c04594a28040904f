"""Find the other processes that hold a serial port open, by looking through /proc.

Such a process takes some of the arm's replies. Locking the port keeps out only those that come
later, so the earlier ones are named to the user.
"""

import os
import stat
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

# Where Linux has a folder for each process.
_PROCESSES = Path("/proc")
# The Pi's stock image starts this script as root, whose open files a user cannot see.
_PI_SERVICE = "uart_peripheral_serial"
# The device that it holds, which is the arm's.
_PI_PORT = "ttyAMA0"
# How many characters of a command line a message shows.
_MAX_COMMAND_LENGTH = 120


def describe_holders(path: str) -> str:
    """Name the other processes that have the port open, by id and command; empty if none has."""
    try:
        device = os.stat(path)
    except (OSError, ValueError):
        return ""
    if not stat.S_ISCHR(device.st_mode):
        return ""
    return " and ".join(_find_holders(os.path.realpath(path)))


def describe_port_sharing(path: str) -> str:
    """Write a sentence that names who takes the replies that a link loses, or who is likely to."""
    if holders := describe_holders(path):
        return f"The port is also open in {holders}."
    return (
        "Another user's program may be taking the replies, such as ModemManager or, on the Pi, "
        f"{_PI_SERVICE}.py; `sudo fuser -v {path}` names it."
    )


def _find_holders(device: str) -> Iterator[str]:
    """Yield a description of each other process that has the device open, or probably has."""
    for process in _PROCESSES.glob("[0-9]*"):
        # A process may end at any moment.
        with suppress(OSError):
            if int(process.name) == os.getpid():
                continue
            try:
                if _has_open(process, device):
                    yield f"process {process.name} ({_read_command_line(process)})"
            except PermissionError:
                is_pi_port = os.path.basename(device) == _PI_PORT
                if is_pi_port and _PI_SERVICE in _read_command_line(process, None):
                    yield f"process {process.name} ({_read_command_line(process)}), most likely"


def _has_open(process: Path, device: str) -> bool:
    files = {}
    for number in os.listdir(process / "fd"):
        with suppress(FileNotFoundError):
            files[number] = os.readlink(process / "fd" / number)
    if device not in files.values():
        return False
    # A process with the master side of a pseudo-terminal is the emulated arm, and takes no replies.
    master_info = f"tty-index:\t{device.removeprefix('/dev/pts/')}\n"
    masters = [number for number, name in files.items() if name.endswith("/ptmx")]
    return not any(master_info in (process / "fdinfo" / number).read_text() for number in masters)


def _read_command_line(process: Path, max_length: int | None = _MAX_COMMAND_LENGTH) -> str:
    """Read a process's command line, as one line that is safe to print."""
    words = (process / "cmdline").read_bytes().replace(b"\0", b" ").decode(errors="replace").split()
    return "".join(c if c.isprintable() else "?" for c in " ".join(words))[:max_length]
