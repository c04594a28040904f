"""Find other processes that have a serial port open. A lock would stop only later ones."""

import os
import stat
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_PROCESSES = Path("/proc")
# The Pi's stock image starts this as root, whose open files a user cannot see.
_PI_SERVICE, _PI_PORT = "uart_peripheral_serial", "ttyAMA0"
_LONGEST_COMMAND = 120


def holders(path: str) -> str:
    """The other processes that have the port open, each with its id and command; else empty."""
    try:
        device = os.stat(path)
    except (OSError, ValueError):
        return ""
    if not stat.S_ISCHR(device.st_mode):
        return ""
    return " and ".join(_holders(os.path.realpath(path)))


def sharing_hint(path: str) -> str:
    """For a link that loses replies: who takes them, or who is likely to."""
    if found := holders(path):
        return f"The port is also open in {found}."
    return (
        "Another user's program may be taking the replies, such as ModemManager or, on the Pi, "
        f"{_PI_SERVICE}.py; `sudo fuser -v {path}` names it."
    )


def _holders(device: str) -> Iterator[str]:
    for process in _PROCESSES.glob("[0-9]*"):
        # A process may end at any moment.
        with suppress(OSError):
            if int(process.name) == os.getpid():
                continue
            try:
                if _has_open(process, device):
                    yield f"process {process.name} ({_command(process)})"
            except PermissionError:
                if os.path.basename(device) == _PI_PORT and _PI_SERVICE in _command(process, None):
                    yield f"process {process.name} ({_command(process)}), most likely"


def _has_open(process: Path, device: str) -> bool:
    files = {}
    for number in os.listdir(process / "fd"):
        with suppress(FileNotFoundError):
            files[number] = os.readlink(process / "fd" / number)
    if device not in files.values():
        return False
    # Whoever has a pseudo-terminal's far end is the arm, and no rival for its replies.
    far_end = f"tty-index:\t{device.removeprefix('/dev/pts/')}\n"
    masters = [number for number, name in files.items() if name.endswith("/ptmx")]
    return not any(far_end in (process / "fdinfo" / number).read_text() for number in masters)


def _command(process: Path, longest: int | None = _LONGEST_COMMAND) -> str:
    words = (process / "cmdline").read_bytes().replace(b"\0", b" ").decode(errors="replace").split()
    return "".join(c if c.isprintable() else "?" for c in " ".join(words))[:longest]
