"""Read the `driver` section of the configuration."""

from dataclasses import asdict

from ..common.errors import InputError
from .driver_settings import DriverSettings
from .section import Section

_RANGES = {
    "rate": (4.0, 30.0),
    "send_gap": (0.02, 0.2),
    "lag": (0.0, 0.5),
    "read_timeout": (0.02, 1.0),
    "silence_timeout": (0.5, 10.0),
    "start_tolerance": (0.002, 0.2),
    "path_tolerance": (0.002, 1.0),
    "goal_tolerance": (0.002, 0.2),
    "goal_time_tolerance": (0.1, 60.0),
}


def driver_settings(top: Section) -> DriverSettings:
    """Read the `driver` section below `top`."""
    defaults = asdict(DriverSettings())
    section = top.section("driver", defaults)
    settings = DriverSettings(
        **{key: section.number(key, default, *_RANGES[key]) for key, default in defaults.items()}
    )
    if settings.silence_timeout < 2 * settings.read_timeout:
        raise InputError(
            "driver.silence_timeout must be at least twice driver.read_timeout, "
            "or one lost reply would end a motion."
        )
    return settings
