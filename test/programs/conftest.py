from contextlib import ExitStack

import pytest

from support.program_rig import ProgramRig


@pytest.fixture
def make_rig():
    with ExitStack() as stack:
        yield lambda *given, **options: stack.enter_context(ProgramRig(*given, **options))


@pytest.fixture
def rig(make_rig):
    return make_rig()
