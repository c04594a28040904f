"""The menu on the handles, and what its entries do."""

import os
import shlex
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path
from time import monotonic

from visualization_msgs.msg import MenuEntry

from ....common.errors import InputError
from ....files.waypoints.writer import as_table
from ....job.options import SHAPES
from ...backend.parameters import PlannerParameters
from ...backend.remote_arm import RemoteArm
from ..shapes import RED, WHITE
from .draft import NO_PATH
from .inputs import Inputs
from .preview import Preview

_ENDINGS = (".csv", ".tsv", ".nc", ".gcode", ".json", ".yaml", ".yml")
_MOST_FILES, _LISTING_PERIOD = 15, 2.0
_SURFACE_STEP, _SUNK = 0.04, 0.006
_SPEEDS = (1.0, 0.5, 0.2)

# An entry's title, after that of its submenu if it is in one.
Key = tuple[str, ...]


class Menu:
    """An entry keeps its id for good, so that a menu which is still open means what it says."""

    def __init__(
        self, parameters: PlannerParameters, arm: RemoteArm, preview: Preview, inputs: Inputs
    ) -> None:
        self._parameters, self._arm, self._preview, self._inputs = parameters, arm, preview, inputs
        self._ids: dict[Key, int] = {}
        self._files: list[Path] = []
        self._listed_at, self._surface_shown = -_LISTING_PERIOD, True

    def state(self) -> tuple[object, ...]:
        """It changes when the entries do."""
        if monotonic() > self._listed_at + _LISTING_PERIOD:
            self._files, self._listed_at = self._listing(), monotonic()
        return *self._files, *self._ticked().values()

    def surface_height(self) -> float | None:
        """None if it is switched off. It sinks to the lowest waypoint, so as to hide no handle."""
        heights = self._preview.draft.rows.points[:, 2]
        lowest, wanted = heights.min(initial=1.0), self._parameters["working_height"]
        # A click on it may come back a little lower, and must not take it down.
        return (
            (float(lowest) if lowest < wanted - _SUNK else wanted) if self._surface_shown else None
        )

    def entries(self, on_a_waypoint: bool) -> list[MenuEntry]:
        """For a handle."""
        keys = [
            key[:depth] for key in self._deeds(0 if on_a_waypoint else None) for depth in (1, 2)
        ]
        ticked = self._ticked()
        return [
            MenuEntry(
                id=self._ids.setdefault(key, len(self._ids) + 1),
                parent_id=self._ids[key[:1]] if key[1:] else 0,
                title={True: "[x] ", False: "[ ] "}[ticked[key]] + key[-1]
                if key in ticked
                else key[-1],
            )
            for key in dict.fromkeys(keys)
        ]

    def choose(self, entry: int, index: int | None) -> None:
        """Do what an entry says, that was chosen on the waypoint with this index, or on none."""
        for key, deed in self._deeds(index).items():
            if self._ids.get(key) == entry:
                with self._inputs.ignoring(key[0]):
                    deed()

    def _deeds(self, index: int | None) -> dict[Key, Callable[[], object]]:
        preview, draft, put = self._preview, self._preview.draft, self._parameters.__setitem__
        deeds: dict[Key, Callable[[], object]] = {
            ("Stop",): self._stop,
            ("Play the ghost",): lambda: preview.edit(draft),
            ("Execute",): self._execute,
        }
        if index is not None:
            deeds[("Insert after",)] = lambda: preview.edit(draft.inserted_after(index))
            deeds[("Delete",)] = lambda: preview.edit(draft.without(index))
        return {
            **deeds,
            ("Repair",): partial(put, "preview_repair", not self._parameters["preview_repair"]),
            **{("Shape", shape): partial(put, "preview_shape", shape) for shape in SHAPES},
            **{("Speed", f"{k:.0%}"): partial(put, "preview_speed_scale", k) for k in _SPEEDS},
            ("Surface", "Raise"): partial(self._shift_surface, _SURFACE_STEP),
            ("Surface", "Lower"): partial(self._shift_surface, -_SURFACE_STEP),
            ("Surface", "Show"): partial(setattr, self, "_surface_shown", not self._surface_shown),
            ("Save",): self._save,
            **{("Load", path.name): partial(self._inputs.load, path) for path in self._files},
            ("Clear",): preview.clear,
        }

    def _ticked(self) -> dict[Key, bool]:
        shape, speed = self._parameters["preview_shape"], self._parameters["preview_speed_scale"]
        return {
            ("Repair",): self._parameters["preview_repair"],
            ("Surface", "Show"): self._surface_shown,
            **{("Shape", name): name == shape for name in SHAPES},
            **{("Speed", f"{k:.0%}"): k == speed for k in _SPEEDS},
        }

    def _stop(self) -> None:
        def answered(at_rest: bool) -> None:
            if at_rest:
                self._preview.tell("Stopped", "The arm is at rest.")
            else:
                self._preview.tell(
                    "The arm was not seen to stop", "No driver confirmed the stop.", RED
                )

        self._arm.request_stop(answered)

    def _execute(self) -> None:
        if not len(self._preview.draft):
            raise InputError(NO_PATH)
        if self._preview.unproved:
            raise InputError("The path has not been shown yet. Wait for its proof.")
        self._preview.execute()

    def _shift_surface(self, rise: float) -> None:
        self._surface_shown = True
        self._parameters["working_height"] = round(self._parameters["working_height"] + rise, 6)

    def _folder(self) -> Path:
        return Path(self._parameters["preview_file"]).parent.absolute()

    def _listing(self) -> list[Path]:
        """The newest files. Their names are text in a menu, so they must be printable."""
        with suppress(OSError, ValueError):
            paths = [path for path in self._folder().iterdir() if path.suffix.lower() in _ENDINGS]
            files = [path for path in paths if path.name.isprintable() and path.is_file()]
            files = [path for path in files if path != Path(self._parameters["config"]).absolute()]
            return sorted(sorted(files, key=lambda path: -path.stat().st_mtime)[:_MOST_FILES])
        return []

    def _save(self) -> None:
        """Always under a new name, since there is no way to ask."""
        table = as_table(self._preview.draft.job())
        try:
            folder = self._folder()
            paths = (folder / f"waypoints_{number}.csv" for number in count(1))
            with (path := next(p for p in paths if not os.path.lexists(p))).open("x") as stream:
                stream.write(table)
        except (OSError, ValueError) as error:
            raise InputError(f"The file cannot be written: {error}.") from error
        self._listed_at, command = -_LISTING_PERIOD, shlex.join(self._command(path))
        self._preview.tell(f"Saved {path.name}", f"Saved. To plan it: {command}", WHITE)

    def _command(self, path: Path) -> list[str]:
        words, given = ["mycobot-cgs", "plan", str(path)], self._parameters
        for flag, name, usual in (
            ("--config", "config", ""),
            ("--shape", "preview_shape", "uniform"),
            ("--speed-scale", "preview_speed_scale", 1),
        ):
            words += [flag, str(given[name])] * (given[name] != usual)
        return words + ["--repair"] * given["preview_repair"]
