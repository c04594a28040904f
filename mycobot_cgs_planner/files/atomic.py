"""Write a file whole or not at all."""

import os
import secrets
from contextlib import suppress
from pathlib import Path

from ..common.errors import InputError


def require_writable(path: str, flag: str) -> None:
    """Refuse a path that cannot be written, so that the user hears of it before any long work.

    `flag` is the argument that gave the path, as the message should name it.
    """
    target = Path(os.path.realpath(path))
    try:
        if target.exists() and not target.is_file():
            reason = "it is not a regular file"
        elif not target.parent.is_dir():
            reason = "its folder does not exist"
        elif not all(os.access(p, os.W_OK) for p in (target, target.parent) if p.exists()):
            reason = "permission denied"
        else:
            return
    except OSError as error:
        reason = str(error.strerror)
    raise InputError(f"Cannot write {flag} {path}: {reason}.")


def write_atomically(path: str, data: bytes) -> None:
    """Replace the file at `path` in one step, so that a failure leaves the old file intact.

    A symbolic link is followed, and an existing file keeps its permissions.
    """
    target = Path(os.path.realpath(path))
    # A rename is atomic only within one file system, so this goes in the target's folder.
    temporary = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with open(temporary, "xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        os.replace(temporary, target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error
    finally:
        with suppress(OSError):
            temporary.unlink()
