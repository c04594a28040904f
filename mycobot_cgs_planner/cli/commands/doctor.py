"""`mycobot-cgs doctor`: check an arm's link without moving it, and suggest settings."""

from __future__ import annotations

import argparse
from contextlib import closing
from dataclasses import replace
from math import ceil, floor
from typing import TYPE_CHECKING, Any

import numpy as np
import yaml

from ...common.arrays import Array
from ...config import Config, read_config
from ...config.driver_settings import DriverSettings
from ...hardware.errors import NotReadyError, describe_firmware_error
from ...hardware.reading import USUAL_LIMITS, describe_excursion, require_inside_limits
from ...robot.firmware_lengths import MATCH, matching_lengths
from ...robot.forward import link_frames
from ...robot.model import Robot
from ...scene.arm_model import ArmModel
from ..exit_status import DONE
from ..flags import add_baud_argument, add_json_argument, add_model_arguments
from ..report import Report

if TYPE_CHECKING:
    from ...hardware.serial_link.inspection import Inspection

JSON_DEFAULTS: dict[str, Any] = {"checks": [], "suggested": {}, "matching": {}}

# A check's result, which is "ok", "warn" or "fail", and a sentence that explains it.
Verdict = tuple[str, str]

# The firmware's flange position may be this far (m) from ours without a warning. The vendor's own
# tables of lengths differ by up to 3.7 mm there.
_KINEMATICS_TOLERANCE = 0.005
# Each read is given at least this long (s), so that an arm too slow for the present settings can
# still be measured.
_MIN_READ_TIMEOUT = 0.5
# A lower `rate` is suggested if a cycle takes longer than this many of the configured periods.
_MAX_CYCLE_OVERRUN = 1.1
# No `rate` (Hz) below this is suggested, since the configuration would not accept it.
_MIN_RATE = 4
# No `lag` (s) above this is suggested, since the configuration would not accept it.
_MAX_LAG = 0.5
# No `read_timeout` (s) above this is suggested, since the configuration would not accept it.
_MAX_READ_TIMEOUT = 1.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `doctor`."""
    parser.add_argument("--port", required=True, help="the arm's serial port")
    add_baud_argument(parser)
    add_model_arguments(parser)
    add_json_argument(parser)


def execute(args: argparse.Namespace) -> int:
    """Print one line for each check. A check that fails makes the status 3."""
    from ...hardware.serial_link.inspection import inspect_arm
    from ...hardware.serial_link.link import Link

    config = read_config(args.config, args.model, args.report.warn)
    config.arm.require_drivable()
    read_timeout = max(config.driver.read_timeout, _MIN_READ_TIMEOUT)
    settings = replace(config.driver, read_timeout=read_timeout)
    with closing(Link(args.port, config.arm.baud_unless(args.baud), settings)) as link:
        inspection = inspect_arm(link)

    checks = _run_checks(inspection, config)
    _report_checks(args.report, checks)
    _report_suggestions(args.report, inspection, config)
    if failed := [name for name, (result, _) in checks.items() if result == "fail"]:
        raise NotReadyError(f"The arm is not ready: see {' and '.join(failed)}.")
    return DONE


def _report_checks(report: Report, checks: dict[str, Verdict]) -> None:
    report.fields["checks"] = [
        {"name": name, "result": result, "message": message}
        for name, (result, message) in checks.items()
    ]
    for name, (result, message) in checks.items():
        report.say(f"{result:<5} {name:<11} {message}")


def _report_suggestions(report: Report, inspection: Inspection, config: Config) -> None:
    """Print what to put into the configuration file, as YAML that can be pasted."""
    geometry = _suggest_geometry(inspection, config.arm)
    settings = _suggest_driver_settings(inspection, config.driver)
    report.fields.update(matching=geometry, suggested=settings)
    if geometry:
        report.say(
            "\nFor poses that were taught with get_coords, this configuration matches the "
            f"firmware:\n\n{yaml.safe_dump(geometry, sort_keys=False).rstrip()}"
        )
    if settings:
        lines = "".join(f"\n  {key}: {value:g}" for key, value in settings.items())
        report.say(f"\nSuggested for the configuration file:\n\ndriver:{lines}")
    elif inspection.read_time is not None:
        report.say("\nThe present driver settings suit this link.")


def _run_checks(inspection: Inspection, config: Config) -> dict[str, Verdict]:
    """Run each check that the arm's answers allow, and return the verdicts by name."""
    robot = config.arm.robot
    checks = {"firmware": _check_firmware(inspection)}
    if inspection.powered:
        checks["power"] = "ok", "The servos are powered."
        checks["reads"] = _check_reads(inspection, config.driver)
    else:
        checks["power"] = "fail", "The servos are off. Switch the arm off and on."
    checks["limits"] = _check_limits(inspection, robot)
    if inspection.angles is not None:
        checks["pose"] = _check_angles(inspection.angles, inspection.limits, robot)
        checks["kinematics"] = _check_kinematics(inspection.angles, inspection.flange, robot)
    return checks


def _check_firmware(inspection: Inspection) -> Verdict:
    """Check that the firmware of the Atom, the board at the wrist, can follow a stream."""
    text = f"Atom {inspection.version or 'of unknown version'}"
    text += f", M5 base {inspection.base_version}." if inspection.base_version else "."
    if inspection.fresh_mode is None:
        return "fail", f"{text} It has no fresh mode, which streaming needs; update it."
    if inspection.error_code:
        return (
            "warn",
            f"{text} It reports an error: {describe_firmware_error(inspection.error_code)}.",
        )
    return "ok", text


def _check_reads(inspection: Inspection, settings: DriverSettings) -> Verdict:
    """Check that the joint angles can be read reliably, and within the timeout."""
    failures = f"Failed reads: {inspection.failed_reads}. {inspection.read_problem}"
    if inspection.read_time is None or inspection.slowest_read is None:
        return "fail", failures
    text = (
        f"{1000 * inspection.read_time:.0f} ms each ({1 / inspection.read_time:.0f} Hz), "
        f"{1000 * inspection.slowest_read:.0f} ms at worst."
    )
    if inspection.read_time > settings.read_timeout:
        return "fail", f"{text} That is longer than driver.read_timeout."
    return ("warn", f"{text} {failures}") if inspection.failed_reads else ("ok", text)


def _check_limits(inspection: Inspection, robot: Robot) -> Verdict:
    """Check that the configured joint limits lie inside the firmware's."""
    if inspection.limits is None:
        return "warn", "The firmware does not report its joint limits."
    lower, upper = np.degrees(inspection.limits).round(1)
    our_lower, our_upper = np.degrees(robot.limits.hard_range()).round(1)
    narrower = [
        f"J{joint + 1} from {lower[joint]:g}° to {upper[joint]:g}°"
        for joint in np.flatnonzero((lower > our_lower) | (upper < our_upper))
    ]
    if narrower:
        return "warn", (
            f"The firmware allows only {', '.join(narrower)}. "
            "Keep limits.lower, limits.upper and held_angles inside that."
        )
    return "ok", "The configured limits lie inside the firmware's."


def _check_angles(angles: Array, limits: tuple[Array, Array] | None, robot: Robot) -> Verdict:
    """Check that the joints are now inside the firmware's `limits`, and the configured ones."""
    try:
        require_inside_limits(angles, limits or USUAL_LIMITS)
    except NotReadyError as error:
        return "fail", str(error)
    text = f"J1-J6 are at {', '.join(f'{angle:.1f}°' for angle in np.degrees(angles))}."
    excursion = describe_excursion(angles, robot.limits)
    return ("warn", f"{text} {excursion}") if excursion else ("ok", text)


def _check_kinematics(angles: Array, flange: Array | None, robot: Robot) -> Verdict:
    """Compare the flange position (m) that the firmware reports with our forward kinematics."""
    if flange is None:
        return "warn", "The firmware does not answer get_coords."
    difference = flange - link_frames(robot, angles)[5, :3, 3]
    distance = float(np.linalg.norm(difference))
    text = f"get_coords puts the flange {1000 * distance:.1f} mm from our forward kinematics"
    if distance <= _KINEMATICS_TOLERANCE:
        return "ok", f"{text}."
    x, y, z = 1000 * difference
    return "warn", (
        f"{text} (x {x:+.1f}, y {y:+.1f}, z {z:+.1f}). Check `lengths`, and that the firmware "
        "has no tool or world frame set."
    )


def _suggest_geometry(inspection: Inspection, arm: ArmModel) -> dict[str, Any]:
    """Suggest the keys that would make our forward kinematics match the firmware's, if any."""
    if inspection.angles is None or inspection.flange is None:
        return {}
    lengths = matching_lengths(arm, inspection.angles, inspection.flange)
    if lengths is None or lengths == arm.lengths:
        return {}
    matching: dict[str, Any] = {"lengths": vars(lengths)}
    # The real table stays as far below the shoulder as it was.
    rise = lengths.shoulder_height - arm.lengths.shoulder_height
    if abs(rise) > MATCH and arm.scene.table_height is not None:
        matching["collisions"] = {"table_height": round(arm.scene.table_height + rise, 5)}
    return matching


def _suggest_driver_settings(inspection: Inspection, settings: DriverSettings) -> dict[str, float]:
    """Suggest new values for those `driver` keys that this link is too slow for."""
    if inspection.read_time is None or inspection.slowest_read is None:
        return {}
    suggested: dict[str, float] = {}
    cycle = inspection.read_time + settings.send_gap
    if cycle > _MAX_CYCLE_OVERRUN / settings.rate:
        suggested["rate"] = max(floor(1 / cycle), _MIN_RATE)
        # On average a target is half a cycle old, so half the extra time adds to the lag.
        defaults = DriverSettings()
        lag = defaults.lag + (cycle - 1 / defaults.rate) / 2
        suggested["lag"] = min(round(lag, 2), _MAX_LAG)
    if 2 * inspection.slowest_read > settings.read_timeout:
        # Twice the slowest read, rounded up to a tenth of a second.
        timeout = min(ceil(20 * inspection.slowest_read) / 10, _MAX_READ_TIMEOUT)
        suggested["read_timeout"] = timeout
        suggested["silence_timeout"] = max(settings.silence_timeout, 4 * timeout)
    return suggested
