"""The one YAML configuration file that the nodes and the command line share.

A file names a preset model and lists only what differs from it. Every value is checked, and an
unknown or repeated key is an error, so that a typing mistake cannot silently drop an obstacle.
Units are metres, radians and seconds.
"""

import logging
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import yaml

from ..common.errors import InputError
from ..files.inputs.text import read_text
from ..scene.arm_model import DEFAULT_PRESET, ArmModel, preset
from .arm import ARM_KEYS, parse_arm
from .bodies import WORKING_DIRECTORY
from .driver_settings import DriverSettings, parse_driver_settings
from .section import Section

# The value of the key `version` that this release reads.
FORMAT_VERSION = 1
# The size limit of a configuration file.
MAX_CONFIG_BYTES = 200_000


@dataclass(frozen=True)
class Config:
    """A checked configuration.

    Attributes:
        arm: The robot and its scene.
        driver: How the driver talks to the real arm.
        given_limits: The keys that were given in `limits`. Programs have defaults of their own.
    """

    arm: ArmModel
    driver: DriverSettings
    given_limits: frozenset[str] = field(default=frozenset(), compare=False)


def load_config(path: str | PathLike[str] | None = None, model: str | None = None) -> Config:
    """Read a configuration file. With no path, give the defaults.

    Args:
        path: The YAML file. If it sets nothing, a warning is logged. The path of a mesh's file is
            relative to its folder.
        model: The preset that the file changes, "mycobot280" or "paper". It must agree with the
            file's own `model`.

    Returns:
        The configuration. `Arm` takes it whole, and `Planner` takes its `arm`.

    Raises:
        InputError: The file cannot be read, or has an unknown key or a bad value.
    """
    return read_config(path, model, logging.getLogger(__name__).warning)


def read_config(
    path: str | PathLike[str] | None, model: str | None, warn: Callable[[str], object]
) -> Config:
    """Read a configuration as `load_config` does, but pass any warning to `warn`."""
    if not path:
        return parse_config({}, model)
    text = read_text(path, f"the configuration {path}", MAX_CONFIG_BYTES)
    try:
        values = yaml.load(text, _UniqueKeyLoader)
        config = parse_config(values, model, folder=Path(path).parent)
    except (ValueError, yaml.YAMLError, RecursionError) as error:
        # PyYAML was given text, and so has only this placeholder for the file's name.
        reason = str(error).replace('"<unicode string>", ', "")
        raise InputError(f"Configuration {path}: {reason}") from error
    if not values:
        warn(f"The configuration {path} is empty, so the defaults hold: no tool, no obstacles.")
    return config


def parse_config(
    values: object, model: str | None = None, *, folder: str | PathLike[str] = WORKING_DIRECTORY
) -> Config:
    """Check and convert a configuration that is given as nested dicts and lists.

    Args:
        folder: What the path of a mesh's file is relative to.
    """
    root = Section(values, "", ("version", "model", *ARM_KEYS, "driver"))
    if root.read_number("version", FORMAT_VERSION) != FORMAT_VERSION:
        raise InputError(
            f"version is {root.get('version')}; this release reads version {FORMAT_VERSION}."
        )
    name = root.read_text("model", model or DEFAULT_PRESET)
    if model and name != model:
        raise InputError(f"The file is for the model {name!r}, but {model!r} was asked for.")
    arm = parse_arm(root, preset(name), Path(folder))
    return Config(arm, parse_driver_settings(root), frozenset(root.get("limits") or ()))


class _UniqueKeyLoader(yaml.SafeLoader):
    """A YAML loader that refuses a repeated key, where PyYAML would keep only the last value."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    line = key.start_mark.line + 1
                    raise InputError(f"The key {key.value!r} is repeated on line {line}.")
                seen.add(key.value)
        return super().construct_mapping(node, deep)
