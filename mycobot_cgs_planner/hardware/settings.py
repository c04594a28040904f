"""The `driver` section of the configuration."""

from dataclasses import dataclass

from ..config_section import Section


@dataclass(frozen=True)
class DriverSettings:
    """How the driver talks to the arm."""

    rate: float = 20.0


def driver_settings(top: Section) -> DriverSettings:
    """Read the `driver` section below `top`."""
    return DriverSettings(top.section("driver", ["rate"]).number("rate", 20.0, 1.0, 25.0))
