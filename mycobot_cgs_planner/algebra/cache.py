"""Keep derivations on disk between runs."""

import json
import os
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any


def cache_folder() -> Path:
    """$MYCOBOT_CGS_CACHE, or else a folder in the user's cache."""
    if chosen := os.environ.get("MYCOBOT_CGS_CACHE"):
        return Path(chosen)
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(user_cache) / "mycobot_cgs_planner"


def cached(key: str, derive: Callable[[], Any]) -> Any:
    """The JSON data that `derive` gives. `key` must name all that it depends on.

    A checksum ties the file's content to the key: a damaged or misplaced file is derived anew.
    """
    path = cache_folder() / f"{sha256(key.encode()).hexdigest()[:24]}.cgs"
    with suppress(OSError):
        checksum, _, body = path.read_bytes().partition(b"\n")
        if checksum == _checksum(key, body):
            return json.loads(body)
    body = json.dumps(derive(), separators=(",", ":")).encode()
    # A cache that cannot be written costs only time.
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with NamedTemporaryFile(dir=path.parent, delete=False) as temporary:
            temporary.write(_checksum(key, body) + b"\n" + body)
        os.replace(temporary.name, path)
    return json.loads(body)


def _checksum(key: str, body: bytes) -> bytes:
    return sha256(key.encode() + b"\n" + body).hexdigest().encode()
