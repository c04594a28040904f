"""Check that an error raised to a Python caller names no command-line flag."""

import re
from contextlib import contextmanager

import pytest

from mycobot_cgs_planner import InputError

_FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*")
# The flags of `ros2 topic echo`, and those that name a file which the command line wrote.
_ALLOWED = {"--once", "--full-length", "--json", "--output"}


def find_flags(message):
    return set(_FLAG.findall(message)) - _ALLOWED


@contextmanager
def refused_without_flags(match):
    with pytest.raises(InputError, match=match) as caught:
        yield
    assert not find_flags(str(caught.value))
