"""Keep derivations, which take seconds, on disk between runs.

Each file holds a checksum on its first line, and then the result as JSON.
"""

import json
import os
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any


def get_cache_folder() -> Path:
    """Return $MYCOBOT_CGS_CACHE, or else a folder in the user's cache."""
    if chosen := os.environ.get("MYCOBOT_CGS_CACHE"):
        return Path(chosen)
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(user_cache) / "mycobot_cgs_planner"


def load_or_derive(key: str, derive: Callable[[], Any]) -> Any:
    """Load the data that is stored under `key`, or else call `derive` and store its result.

    `key` must spell out all that the result depends on. The result always passes through JSON, so
    tuples come back as lists. The checksum ties a file's content to its key, so a damaged or
    misplaced file is derived anew.
    """
    path = get_cache_folder() / f"{sha256(key.encode()).hexdigest()[:24]}.cgs"
    with suppress(OSError):
        checksum, _, body = path.read_bytes().partition(b"\n")
        if checksum == _compute_checksum(key, body):
            return json.loads(body)
    body = json.dumps(derive(), separators=(",", ":")).encode()
    # A cache that cannot be written costs only time.
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        # Renaming a finished file keeps other processes from reading half of one.
        with NamedTemporaryFile(dir=path.parent, delete=False) as temporary:
            temporary.write(_compute_checksum(key, body) + b"\n" + body)
        os.replace(temporary.name, path)
    return json.loads(body)


def _compute_checksum(key: str, body: bytes) -> bytes:
    return sha256(key.encode() + b"\n" + body).hexdigest().encode()
