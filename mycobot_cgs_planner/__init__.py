"""Plan, prove and run tool paths for the myCobot 280."""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING

# Run from a checkout, this folder would hide the generated `action`, `msg` and `srv` subpackages.
__path__ = extend_path(__path__, __name__)
__version__ = "0.3.0"

__all__ = [
    "Action",
    "Arm",
    "CancelledError",
    "Failure",
    "HardwareError",
    "InputError",
    "Job",
    "MyCobot",
    "MyCobot280",
    "MycobotError",
    "PathError",
    "Plan",
    "Planner",
    "PlannerClient",
    "Trajectory",
    "UndecidedError",
    "load_config",
    "read_job",
]

# Editors and type checkers see ordinary imports. At run time each name is imported on first use,
# so that the driver, which may be on a small computer, never loads the planner's libraries.
if TYPE_CHECKING:
    from .common.errors import CancelledError, InputError, MycobotError, UndecidedError
    from .common.trajectory import Trajectory
    from .config import load_config
    from .files.reader import read_job
    from .hardware.control.arm import Arm
    from .hardware.errors import HardwareError
    from .job.actions import Action
    from .job.failure import Failure, PathError
    from .job.job import Job
    from .job.plan import Plan
    from .planning.planner import Planner
    from .programs.cobot import MyCobot, MyCobot280
    from .ros.client.planner_client import PlannerClient
else:
    _MODULES = {
        "Action": "job.actions",
        "Arm": "hardware.control.arm",
        "CancelledError": "common.errors",
        "Failure": "job.failure",
        "HardwareError": "hardware.errors",
        "InputError": "common.errors",
        "Job": "job.job",
        "MyCobot": "programs.cobot",
        "MyCobot280": "programs.cobot",
        "MycobotError": "common.errors",
        "PathError": "job.failure",
        "Plan": "job.plan",
        "Planner": "planning.planner",
        "PlannerClient": "ros.client.planner_client",
        "Trajectory": "common.trajectory",
        "UndecidedError": "common.errors",
        "load_config": "config",
        "read_job": "files.reader",
    }

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
