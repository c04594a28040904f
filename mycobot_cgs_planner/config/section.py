"""Read and check the values of one mapping in a configuration file."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches
from math import inf, isfinite, nan
from reprlib import repr as short_repr
from typing import Any

from ..common.arrays import Vector
from ..common.errors import InputError


class Section:
    """One YAML mapping of a configuration file: its top level, `tool`, an obstacle, and so on.

    Each `read_` method checks one value, and raises an `InputError` that names its key in full,
    such as `tool.offset`. An absent key takes the `default`, and is an error if there is none.
    The bounds `low` and `high` are inclusive.

    Args:
        values: The mapping as YAML gave it. None counts as an empty one.
        path: The dotted path to it from the top level, which itself has the path "".
        known_keys: The keys that it may have. Any other is refused at once.
    """

    def __init__(self, values: object, path: str, known_keys: Iterable[str]) -> None:
        self._path = path
        if values is None:
            values = {}
        if not isinstance(values, dict):
            raise InputError(
                f"{path or 'The top level'} must be a mapping, not {short_repr(values)}."
            )
        self._values: dict[str, Any] = values
        self._require_only(list(known_keys))

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def get(self, key: str, default: object = None) -> Any:
        """Give a value without checking it."""
        return self._values.get(key, default)

    def read_section(self, key: str, known_keys: Iterable[str]) -> Section:
        """Read a nested mapping, which is empty if the key is absent."""
        return Section(self.get(key), self.qualify(key), known_keys)

    def read_text(self, key: str, default: str | None = None) -> str:
        """Read one line of printable text, which may not be empty."""
        value = self.get(key, default)
        if not isinstance(value, str) or not value or not value.isprintable():
            raise self._make_error(key, "one line of text", value)
        return value

    def read_choice(self, key: str, choices: Iterable[str], default: str | None = None) -> str:
        """Read one of `choices`, in any letter case, and give it in lower case."""
        value = self.get(key, default)
        choices = list(choices)
        if not isinstance(value, str) or value.lower() not in choices:
            raise self._make_error(key, f"one of {', '.join(choices)}", value)
        return value.lower()

    def read_number(
        self, key: str, default: float | None = None, low: float = -inf, high: float = inf
    ) -> float:
        """Read a finite number from `low` to `high`."""
        return self._parse_number(key, self.get(key, default), low, high)

    def read_triple(
        self,
        key: str,
        default: Vector | None = None,
        low: float = -inf,
        high: float = inf,
        *,
        or_single: bool = False,
    ) -> Vector:
        """Read three numbers from `low` to `high`. With `or_single`, one may stand for all."""
        value = self.get(key, default)
        if or_single and not isinstance(value, list | tuple):
            value = [value] * 3
        x, y, z = self._parse_list(key, value, (3,), low, high)
        return x, y, z

    def read_numbers(
        self, key: str, default: tuple[float, ...], counts: tuple[int, ...]
    ) -> tuple[float, ...]:
        """Read a list of finite numbers, whose length must be one of `counts`."""
        return self._parse_list(key, self.get(key, default), counts, -inf, inf)

    def _require_only(self, known_keys: list[str]) -> None:
        for key in self._values:
            if key not in known_keys:
                matches = get_close_matches(str(key), known_keys, 1)
                hint = f" Did you mean '{matches[0]}'?" if matches else ""
                raise InputError(
                    f"Unknown key {short_repr(self.qualify(key))}.{hint} "
                    f"The keys here are: {', '.join(known_keys)}."
                )

    def _parse_list(
        self, key: str, value: object, counts: tuple[int, ...], low: float, high: float
    ) -> tuple[float, ...]:
        if not isinstance(value, list | tuple) or len(value) not in counts:
            raise self._make_error(key, f"a list of {' or '.join(map(str, counts))} numbers", value)
        return tuple(self._parse_number(key, item, low, high) for item in value)

    def _parse_number(self, key: str, value: Any, low: float, high: float) -> float:
        try:
            # YAML 1.1 reads 1e-3 as text, so text that spells a number is taken too.
            number = nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            number = nan
        if not isfinite(number):
            raise self._make_error(key, "a finite number", value)
        if not low <= number <= high:
            raise InputError(
                f"{self.qualify(key)} is {number:g}, outside {low:g} to {high:g}. "
                "Units are metres, radians and seconds."
            )
        return number

    def _make_error(self, key: str, wanted: str, value: object) -> InputError:
        return InputError(f"{self.qualify(key)} must be {wanted}, not {short_repr(value)}.")

    def qualify(self, key: str) -> str:
        """Give a key's dotted path from the top level."""
        return f"{self._path}.{key}" if self._path else str(key)
