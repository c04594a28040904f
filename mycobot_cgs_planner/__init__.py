"""Plan, prove and run tool paths for the myCobot 280."""

from importlib import import_module
from pkgutil import extend_path
from typing import Any

# Run from a checkout, this folder would hide the generated `action`, `msg` and `srv` subpackages.
__path__ = extend_path(__path__, __name__)
__version__ = "0.2.0"

# Loaded on first use, so that the driver never loads the planner's libraries.
_HOMES = {
    "Planner": "planning.planner",
    "Job": "job.job",
    "Action": "job.actions",
    "Plan": "job.plan",
    "Failure": "job.failure",
    "PathError": "job.failure",
    "Trajectory": "common.trajectory",
    "read_job": "files.reader",
    "Arm": "hardware.control.arm",
    "load_config": "config",
    "MycobotError": "common.errors",
    "HardwareError": "hardware.errors",
    "InputError": "common.errors",
    "CancelledError": "common.errors",
    "UndecidedError": "common.errors",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
