"""Change attributes and imported modules for as long as a program runs."""

import os
import sys
from contextlib import ExitStack
from types import ModuleType

_ABSENT = object()


class Patches(ExitStack):
    """Changes to the process that are undone, last first, when its `with` statement ends."""

    def set(self, owner: object, name: str, value: object) -> None:
        """Set an attribute of a module or a class."""
        # `vars` leaves out what a class inherits, which must be uncovered again and not copied.
        old = vars(owner).get(name, _ABSENT)
        setattr(owner, name, value)
        if old is _ABSENT:
            self.callback(delattr, owner, name)
        else:
            self.callback(setattr, owner, name, old)

    def set_variable(self, name: str, value: str) -> None:
        """Set an environment variable, which child processes inherit."""
        if name in os.environ:
            self.callback(os.environ.update, {name: os.environ[name]})
        else:
            self.callback(os.environ.pop, name, None)
        os.environ[name] = value

    def set_module(self, name: str, module: ModuleType | None) -> None:
        """Make every import of `name` give this module. With None, it is imported afresh."""
        self.callback(_put_module, name, sys.modules.get(name))
        _put_module(name, module)


def _put_module(name: str, module: ModuleType | None) -> None:
    parent_name, _, child = name.rpartition(".")
    # `import a.b as c` and `from a import b` look at the package's attribute first.
    siblings = vars(sys.modules[parent_name]) if parent_name in sys.modules else {}
    if module is None:
        sys.modules.pop(name, None)
        siblings.pop(child, None)
    else:
        sys.modules[name] = module
        siblings[child] = module
