"""`mycobot-cgs doctor`: check an arm's link without moving it, and suggest settings."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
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
from ...scene.arm_model import ArmModel
from ..flags import add_baud_argument, add_json_argument, add_model_arguments

if TYPE_CHECKING:
    from ...hardware.serial_link.inspection import Inspection

JSON_FORM: dict[str, Any] = {"checks": [], "suggested": {}, "matching": {}}

# A check's name, its result ("ok", "warn" or "fail") and a sentence.
Check = tuple[str, str, str]

# The vendor's own tables of lengths differ by up to 3.7 mm at the flange.
_KINEMATICS_TOLERANCE = 0.005
_PATIENT_READ = 0.5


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
    # An arm too slow for the present settings must still be measured.
    patient = replace(config.driver, read_timeout=max(config.driver.read_timeout, _PATIENT_READ))
    with closing(Link(args.port, config.arm.baud_unless(args.baud), patient)) as link:
        found = inspect_arm(link)
    checks, suggested = list(_checks(found, config)), _suggestions(found, config.driver)

    report = args.report
    report.fields["checks"] = [
        {"name": name, "result": result, "message": message} for name, result, message in checks
    ]
    report.fields["suggested"] = suggested
    for name, result, message in checks:
        report.say(f"{result:<5} {name:<11} {message}")
    matching = report.fields["matching"] = _matching(found, config.arm)
    if matching:
        report.say(
            "\nFor poses that were taught with get_coords, this configuration matches the "
            f"firmware:\n\n{yaml.safe_dump(matching, sort_keys=False).rstrip()}"
        )
    if suggested:
        lines = "".join(f"\n  {key}: {value:g}" for key, value in suggested.items())
        report.say(f"\nSuggested for the configuration file:\n\ndriver:{lines}")
    elif found.read_time is not None:
        report.say("\nThe present driver settings suit this link.")
    if failed := [name for name, result, _ in checks if result == "fail"]:
        raise NotReadyError(f"The arm is not ready: see {' and '.join(failed)}.")
    return 0


def _checks(found: Inspection, config: Config) -> Iterator[Check]:
    yield "firmware", *_firmware(found)
    if found.powered:
        yield "power", "ok", "The servos are powered."
        yield "reads", *_reads(found, config.driver)
    else:
        yield "power", "fail", "The servos are off. Switch the arm off and on."
    yield "limits", *_limits(found, config.arm)
    if found.angles is not None:
        yield "pose", *_pose(found.angles, found.limits, config.arm)
        yield "kinematics", *_kinematics(found, link_frames(config.arm, found.angles)[5, :3, 3])


def _firmware(found: Inspection) -> tuple[str, str]:
    text = f"Atom {found.version or 'of unknown version'}"
    text += f", M5 base {found.base_version}." if found.base_version else "."
    if found.fresh_mode is None:
        return "fail", f"{text} It has no fresh mode, which streaming needs; update it."
    if found.error_code:
        return "warn", f"{text} It reports an error: {describe_firmware_error(found.error_code)}."
    return "ok", text


def _reads(found: Inspection, settings: DriverSettings) -> tuple[str, str]:
    failures = f"Failed reads: {found.failed_reads}. {found.read_problem}"
    if found.read_time is None or found.slowest_read is None:
        return "fail", failures
    text = (
        f"{1000 * found.read_time:.0f} ms each ({1 / found.read_time:.0f} Hz), "
        f"{1000 * found.slowest_read:.0f} ms at worst."
    )
    if found.read_time > settings.read_timeout:
        return "fail", f"{text} That is longer than driver.read_timeout."
    return ("warn", f"{text} {failures}") if found.failed_reads else ("ok", text)


def _limits(found: Inspection, arm: ArmModel) -> tuple[str, str]:
    if found.limits is None:
        return "warn", "The firmware does not report its joint limits."
    lower, upper = np.degrees(found.limits).round(1)
    our_lower, our_upper = np.degrees(arm.limits.hard_range()).round(1)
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


def _pose(angles: Array, limits: tuple[Array, Array] | None, arm: ArmModel) -> tuple[str, str]:
    try:
        require_inside_limits(angles, limits or USUAL_LIMITS)
    except NotReadyError as error:
        return "fail", str(error)
    text = f"J1-J6 are at {', '.join(f'{angle:.1f}°' for angle in np.degrees(angles))}."
    excursion = describe_excursion(angles, arm.limits)
    return ("warn", f"{text} {excursion}") if excursion else ("ok", text)


def _kinematics(found: Inspection, ours: np.ndarray) -> tuple[str, str]:
    if found.flange is None:
        return "warn", "The firmware does not answer get_coords."
    difference = found.flange - ours
    distance = float(np.linalg.norm(difference))
    text = f"get_coords puts the flange {1000 * distance:.1f} mm from our forward kinematics"
    if distance <= _KINEMATICS_TOLERANCE:
        return "ok", f"{text}."
    x, y, z = 1000 * difference
    return "warn", (
        f"{text} (x {x:+.1f}, y {y:+.1f}, z {z:+.1f}). Check `lengths`, and that the firmware "
        "has no tool or world frame set."
    )


def _matching(found: Inspection, arm: ArmModel) -> dict[str, Any]:
    if found.angles is None or found.flange is None:
        return {}
    lengths = matching_lengths(arm, found.angles, found.flange)
    if lengths is None or lengths == arm.lengths:
        return {}
    matching: dict[str, Any] = {"lengths": vars(lengths)}
    # The real table stays as far below the shoulder as it was.
    rise = lengths.shoulder_height - arm.lengths.shoulder_height
    if abs(rise) > MATCH and arm.scene.table_height is not None:
        matching["collisions"] = {"table_height": round(arm.scene.table_height + rise, 5)}
    return matching


def _suggestions(found: Inspection, settings: DriverSettings) -> dict[str, float]:
    if found.read_time is None or found.slowest_read is None:
        return {}
    suggested: dict[str, float] = {}
    period = found.read_time + settings.send_gap
    if period > 1.1 / settings.rate:
        suggested["rate"] = max(floor(1 / period), 4)
        # On average, a target is half a cycle old.
        usual = DriverSettings()
        suggested["lag"] = min(round(usual.lag + (period - 1 / usual.rate) / 2, 2), 0.5)
    if 2 * found.slowest_read > settings.read_timeout:
        timeout = suggested["read_timeout"] = min(ceil(20 * found.slowest_read) / 10, 1.0)
        suggested["silence_timeout"] = max(settings.silence_timeout, 4 * timeout)
    return suggested
