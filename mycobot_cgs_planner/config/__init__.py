"""The one YAML configuration that the nodes and the command line share."""

import logging
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from os import PathLike
from typing import Any

import yaml

from ..common.errors import InputError
from ..files.inputs.text import read_text
from ..scene.arm_model import DEFAULT_PRESET, ArmModel, preset
from .arm import ARM_KEYS, configured
from .driver import driver_settings
from .driver_settings import DriverSettings
from .section import Section

FORMAT_VERSION = 1
MAX_CONFIG_BYTES = 200_000


@dataclass(frozen=True)
class Config:
    """The arm with its surroundings, and the driver's settings."""

    arm: ArmModel
    driver: DriverSettings


def load_config(path: str | PathLike[str] | None = None, model: str | None = None) -> Config:
    """Read a configuration file; with no path, give the defaults.

    `model` names the preset that the file changes, and must agree with the file's own `model`.
    """
    return read_config(path, model, logging.getLogger(__name__).warning)


def read_config(
    path: str | PathLike[str] | None, model: str | None, remark: Callable[[str], object]
) -> Config:
    """As `load_config`; `remark` is told of a file that sets nothing."""
    if not path:
        return parse_config({}, model)
    text = read_text(path, f"the configuration {path}", MAX_CONFIG_BYTES)
    try:
        values = yaml.load(text, StrictLoader)
        config = parse_config(values, model)
    except (ValueError, yaml.YAMLError, RecursionError) as error:
        problem = str(error).replace('"<unicode string>", ', "")
        raise InputError(f"Configuration {path}: {problem}") from error
    if not values:
        remark(f"The configuration {path} is empty, so the defaults hold: no tool, no obstacles.")
    return config


def parse_config(values: object, model: str | None = None) -> Config:
    """Check a configuration that is already a mapping."""
    top = Section(values, "", ("version", "model", *ARM_KEYS, "driver"))
    if top.number("version", FORMAT_VERSION) != FORMAT_VERSION:
        raise InputError(
            f"version is {top.get('version')}; this release reads version {FORMAT_VERSION}."
        )
    name = top.text("model", model or DEFAULT_PRESET)
    if model and name != model:
        raise InputError(f"The file is for the model {name!r}, but {model!r} was asked for.")
    return Config(configured(preset(name), top), driver_settings(top))


class StrictLoader(yaml.SafeLoader):
    """Refuses a repeated key, where PyYAML would silently keep only the last value."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    line = key.start_mark.line + 1
                    raise InputError(f"The key {key.value!r} is repeated on line {line}.")
                seen.add(key.value)
        return super().construct_mapping(node, deep)
