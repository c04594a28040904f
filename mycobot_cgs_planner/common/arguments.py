"""Name an argument in a message as the caller would write it.

Advice such as "give a larger search budget" has to say `search_budget` to a Python or ROS caller,
and `--search-budget` to someone at the command line.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

_FLAGS: ContextVar[Mapping[str, str] | None] = ContextVar("flags", default=None)


@contextmanager
def naming_flags(flags: Mapping[str, str]) -> Iterator[None]:
    """Make this thread's messages name command-line flags. `flags` maps keywords to them."""
    token = _FLAGS.set(flags)
    try:
        yield
    finally:
        _FLAGS.reset(token)


def name_argument(keyword: str, value: str | float | None = None) -> str:
    """Write `shape` or `shape='lines'`; on the command line, `--shape` or `--shape lines`."""
    if flag := _find_flag(keyword):
        return flag if value is None else f"{flag} {value}"
    return keyword if value is None else f"{keyword}={value!r}"


def name_setting(key: str, value: str) -> str:
    """Write a configuration key with its value, and the flag that overrides it if there is one."""
    if flag := _find_flag(key):
        return f"{flag} {value} (in a configuration, {key}: {value})"
    return f"'{key}: {value}' in the configuration"


def _find_flag(keyword: str) -> str | None:
    return (_FLAGS.get() or {}).get(keyword)
