"""Keep a Python process that a rehearsed program has started from reaching an arm.

Python imports a module of this name as it starts. That may be any Python 3.8 or later, so nothing
is imported from this package.
"""

from __future__ import annotations

import os
import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec

# For each audit event that would reach an arm, the package that it then comes from.
_GUARDED = {"open": "serial", "socket.connect": "pymycobot"}


def _refuse_arms(event: str, _: object) -> None:
    caller = sys._getframe().f_back if event in _GUARDED else None
    if caller and caller.f_globals.get("__package__") == _GUARDED[event]:
        raise RuntimeError(
            "mycobot-cgs script started this process without --port, so it may not open a serial "
            "port or an arm's socket. Give this program to mycobot-cgs script by itself."
        )


def _load_hidden_module() -> None:
    """Load the installation's own `sitecustomize`, which this one hides."""
    folders = [folder for folder in sys.path if folder != os.path.dirname(__file__)]
    spec = PathFinder.find_spec("sitecustomize", folders)
    if spec and spec.loader:
        spec.loader.exec_module(module_from_spec(spec))


if __name__ == "sitecustomize":
    sys.addaudithook(_refuse_arms)
    _load_hidden_module()
