"""Importing this pairs matplotlib with its own `mpl_toolkits`, which holds the 3-D axes.

apt's matplotlib claims that name as Python starts, so it shadows the toolkits of a newer
matplotlib from pip, and does not work with that one (matplotlib issue 26827).
"""

import sys
from importlib import import_module
from pathlib import Path
from pkgutil import extend_path
from types import ModuleType

import matplotlib

_NAME = "mpl_toolkits"


def _use_own_toolkits() -> None:
    """Put the toolkits that lie beside matplotlib first, and register their 3-D axes."""
    own = Path(matplotlib.__file__).parents[1] / _NAME
    # A matplotlib without toolkits beside it has been packaged in some other way.
    if not (own / "mplot3d").is_dir():
        return
    package = sys.modules.setdefault(_NAME, ModuleType(_NAME))
    package.__path__ = extend_path([str(own)], _NAME)
    # If matplotlib's axes are loaded already, they have tried the wrong toolkit.
    for name, module in list(sys.modules.items()):
        if name.startswith(f"{_NAME}.mplot3d") and own not in Path(module.__file__ or "").parents:
            del sys.modules[name]
    axes = import_module(f"{_NAME}.mplot3d").Axes3D
    import_module("matplotlib.projections").register_projection(axes)


_use_own_toolkits()
