"""Write a file whole or not at all."""

import os
import secrets
from contextlib import suppress
from pathlib import Path

from ..common.errors import InputError


def require_writable(path: str, flag: str) -> None:
    """Refuse now, rather than after the work, a name that cannot be written."""
    target = Path(os.path.realpath(path))
    try:
        if target.exists() and not target.is_file():
            problem = "it is not a regular file"
        elif not target.parent.is_dir():
            problem = "its folder does not exist"
        elif not all(os.access(p, os.W_OK) for p in (target, target.parent) if p.exists()):
            problem = "permission denied"
        else:
            return
    except OSError as error:
        problem = str(error.strerror)
    raise InputError(f"Cannot write {flag} {path}: {problem}.")


def write_atomically(path: str, data: bytes) -> None:
    """Replace `path` in one step; a failure leaves what was there."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with open(draft, "xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        os.replace(draft, target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error
    finally:
        with suppress(OSError):
            draft.unlink()
