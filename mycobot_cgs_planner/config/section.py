"""Checked reading of one mapping in a configuration file."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches
from math import inf, isfinite
from reprlib import repr as brief
from typing import Any

from ..common.errors import InputError


class Section:
    """A mapping whose errors name the key. A getter with no default requires its key."""

    def __init__(self, values: object, path: str, known: Iterable[str]) -> None:
        self._path = path
        if values is None:
            values = {}
        if not isinstance(values, dict):
            raise InputError(f"{path or 'The top level'} must be a mapping, not {brief(values)}.")
        self._values: dict[str, Any] = values
        known = list(known)
        for key in values:
            if key not in known:
                guess = "".join(
                    f" Did you mean '{match}'?" for match in get_close_matches(str(key), known, 1)
                )
                raise InputError(
                    f"Unknown key {brief(self.name(key))}.{guess} "
                    f"The keys here are: {', '.join(known)}."
                )

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def name(self, key: str) -> str:
        """The key's dotted path."""
        return f"{self._path}.{key}" if self._path else str(key)

    def get(self, key: str, default: object = None) -> Any:
        """The value, unchecked."""
        return self._values.get(key, default)

    def section(self, key: str, known: Iterable[str]) -> Section:
        """A nested mapping; an empty one if the key is absent."""
        return Section(self.get(key), self.name(key), known)

    def text(self, key: str, default: str | None = None) -> str:
        """One line of printable text."""
        value = self.get(key, default)
        if not isinstance(value, str) or not value or not value.isprintable():
            raise InputError(f"{self.name(key)} must be one line of text, not {brief(value)}.")
        return value

    def choice(self, key: str, choices: Iterable[str], default: str | None = None) -> str:
        """One of a few words, in any letter case."""
        value, choices = self.get(key, default), list(choices)
        if not isinstance(value, str) or value.lower() not in choices:
            raise InputError(
                f"{self.name(key)} must be one of {', '.join(choices)}, not {brief(value)}."
            )
        return value.lower()

    def number(
        self, key: str, default: float | None = None, low: float = -inf, high: float = inf
    ) -> float:
        """A finite number from `low` to `high`."""
        return _checked(self.get(key, default), self.name(key), low, high)

    def triple(
        self,
        key: str,
        default: tuple[float, float, float] | None = None,
        low: float = -inf,
        high: float = inf,
        *,
        or_single: bool = False,
    ) -> tuple[float, float, float]:
        """Three numbers from `low` to `high`; with `or_single`, one may stand for all."""
        value = self.get(key, default)
        if or_single and not isinstance(value, list | tuple):
            value = [value] * 3
        x, y, z = self._listed(key, value, (3,), low, high)
        return x, y, z

    def numbers(
        self, key: str, default: tuple[float, ...], counts: tuple[int, ...]
    ) -> tuple[float, ...]:
        """A list of one of these lengths."""
        return self._listed(key, self.get(key, default), counts, -inf, inf)

    def _listed(
        self, key: str, value: object, counts: tuple[int, ...], low: float, high: float
    ) -> tuple[float, ...]:
        if not isinstance(value, list | tuple) or len(value) not in counts:
            wanted = " or ".join(map(str, counts))
            raise InputError(
                f"{self.name(key)} must be a list of {wanted} numbers, not {brief(value)}."
            )
        return tuple(_checked(part, self.name(key), low, high) for part in value)


def _checked(value: Any, name: str, low: float, high: float) -> float:
    try:
        # YAML 1.1 reads 1e-3 as text, so text that spells a number is taken too.
        number = float("nan" if isinstance(value, bool) else value)
    except (TypeError, ValueError, OverflowError):
        number = float("nan")
    if not isfinite(number):
        raise InputError(f"{name} must be a finite number, not {brief(value)}.")
    if not low <= number <= high:
        raise InputError(
            f"{name} is {number:g}, outside {low:g} to {high:g}. "
            "Units are metres, radians and seconds."
        )
    return number
