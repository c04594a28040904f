"""The menu that opens on a waypoint's handle or on the menu button, and what its entries do."""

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
from ....files.waypoints.writer import format_table
from ....job.options import SHAPES
from ...backend.parameters import PlannerParameters
from ...backend.remote_arm import RemoteArm
from ..markers import RED, WHITE
from .draft import NO_PATH
from .inputs import PreviewInputs
from .preview import Preview

# The endings of the files that Load offers.
_FILE_ENDINGS = (".csv", ".tsv", ".nc", ".gcode", ".json", ".yaml", ".yml")
# The most files that Load offers.
_MAX_FILES = 15
# How often the folder is listed again, in s.
_LISTING_PERIOD = 2.0
# How far Raise and Lower move the surface, in m.
_SURFACE_STEP = 0.04
# How far a waypoint may lie below the surface without taking it down, in m. A click on the surface
# may come back a little lower than it is.
_SURFACE_TOLERANCE = 0.006
# The shares of full speed that Speed offers.
_SPEED_SCALES = (1.0, 0.5, 0.2)

# An entry's title, after that of its submenu if it is in one: ("Save",) or ("Shape", "lines").
EntryPath = tuple[str, ...]


class Menu:
    """Builds the menu's entries, and carries out the one that is chosen.

    An entry keeps its id for good, so that a menu which is still open means what it says.
    """

    def __init__(
        self,
        parameters: PlannerParameters,
        remote_arm: RemoteArm,
        preview: Preview,
        inputs: PreviewInputs,
    ) -> None:
        self._parameters = parameters
        self._remote_arm = remote_arm
        self._preview = preview
        self._inputs = inputs
        self._ids: dict[EntryPath, int] = {}
        self._files: list[Path] = []
        self._next_listing_at = 0.0
        self._is_surface_shown = True

    def poll_state(self) -> tuple[object, ...]:
        """List the files again if that is due. Return a value that changes when the entries do."""
        if monotonic() > self._next_listing_at:
            self._files = self._list_files()
            self._next_listing_at = monotonic() + _LISTING_PERIOD
        return *self._files, *self._read_checkboxes().values()

    def choose_surface_height(self) -> float | None:
        """Choose the height of the surface to click on, in m; None if it is switched off.

        It is `working_height`, but sinks to the lowest waypoint so as to hide no handle.
        """
        if not self._is_surface_shown:
            return None
        wanted = self._parameters["working_height"]
        lowest = self._preview.draft.waypoints.points[:, 2].min(initial=wanted)
        return float(lowest) if lowest < wanted - _SURFACE_TOLERANCE else wanted

    def build_entries(self, on_a_waypoint: bool) -> list[MenuEntry]:
        """Build the entries for a waypoint's handle, or for the menu button."""
        leaves = self._list_handlers(0 if on_a_waypoint else None)
        # Each submenu is an entry too, and comes once, before its first child.
        paths = dict.fromkeys(path for leaf in leaves for path in (leaf[:1], leaf))
        checkboxes = self._read_checkboxes()
        entries = []
        for path in paths:
            # Qt takes a single & in a file's name for the mark of a shortcut key.
            title = path[-1].replace("&", "&&")
            if path in checkboxes:
                title = f"[x] {title}" if checkboxes[path] else f"[ ] {title}"
            entry_id = self._ids.setdefault(path, len(self._ids) + 1)
            parent_id = self._ids[path[:1]] if len(path) > 1 else 0
            entries.append(MenuEntry(id=entry_id, parent_id=parent_id, title=title))
        return entries

    def choose(self, entry_id: int, index: int | None) -> None:
        """Carry out an entry. `index` is the waypoint it was chosen on; None for the button."""
        for path, handler in self._list_handlers(index).items():
            if self._ids.get(path) == entry_id:
                with self._inputs.report_bad_input(path[0]):
                    handler()

    def _list_handlers(self, index: int | None) -> dict[EntryPath, Callable[[], object]]:
        """Map each entry, in the menu's order, to what it does on the waypoint with this index."""
        preview = self._preview
        draft = preview.draft
        handlers: dict[EntryPath, Callable[[], object]] = {
            ("Stop",): self._stop,
            # The ghost plays whenever a draft has been planned.
            ("Play the ghost",): lambda: preview.set_draft(draft),
            ("Execute",): self._execute,
        }
        if index is not None:
            handlers[("Insert after",)] = lambda: preview.set_draft(draft.insert_after(index))
            handlers[("Delete",)] = lambda: preview.set_draft(draft.delete(index))
        handlers[("Repair",)] = self._toggle_repair
        for shape in SHAPES:
            handlers["Shape", shape] = partial(self._set_parameter, "preview_shape", shape)
        for scale in _SPEED_SCALES:
            set_speed = partial(self._set_parameter, "preview_speed_scale", scale)
            handlers["Speed", f"{scale:.0%}"] = set_speed
        handlers["Surface", "Raise"] = partial(self._shift_surface, _SURFACE_STEP)
        handlers["Surface", "Lower"] = partial(self._shift_surface, -_SURFACE_STEP)
        handlers["Surface", "Show"] = self._toggle_surface
        handlers[("Save",)] = self._save
        for file in self._files:
            handlers["Load", file.name] = partial(self._inputs.load, file)
        handlers[("Clear",)] = self._inputs.clear
        return handlers

    def _read_checkboxes(self) -> dict[EntryPath, bool]:
        """Map each entry that has a checkbox to whether it is ticked."""
        chosen_shape = self._parameters["preview_shape"]
        chosen_scale = self._parameters["preview_speed_scale"]
        return {
            ("Repair",): self._parameters["preview_repair"],
            ("Surface", "Show"): self._is_surface_shown,
            **{("Shape", shape): shape == chosen_shape for shape in SHAPES},
            **{("Speed", f"{scale:.0%}"): scale == chosen_scale for scale in _SPEED_SCALES},
        }

    def _stop(self) -> None:
        def on_answer(is_at_rest: bool) -> None:
            if is_at_rest:
                self._preview.notify("Stopped", "The arm is at rest.")
            else:
                self._preview.notify(
                    "The arm was not seen to stop", "No driver confirmed the stop.", RED
                )

        self._remote_arm.request_stop(on_answer)

    def _execute(self) -> None:
        if not len(self._preview.draft):
            raise InputError(NO_PATH)
        if self._preview.is_verdict_overdue:
            raise InputError("The path has not been shown yet. Wait for its proof.")
        self._preview.execute()

    def _set_parameter(self, name: str, value: float | str) -> None:
        self._parameters[name] = value

    def _toggle_repair(self) -> None:
        self._parameters["preview_repair"] = not self._parameters["preview_repair"]

    def _toggle_surface(self) -> None:
        self._is_surface_shown = not self._is_surface_shown

    def _shift_surface(self, rise: float) -> None:
        self._is_surface_shown = True
        self._parameters["working_height"] = round(self._parameters["working_height"] + rise, 6)

    def _get_folder(self) -> Path:
        """Return the folder of `preview_file`, or else the working directory."""
        return Path(self._parameters["preview_file"]).parent.absolute()

    def _list_files(self) -> list[Path]:
        """List the newest files that may hold a job, sorted by name."""
        with suppress(OSError, ValueError):
            config_file = Path(self._parameters["config"]).absolute()
            files = [
                path
                for path in self._get_folder().iterdir()
                if path.suffix.lower() in _FILE_ENDINGS
                # The name becomes text in a menu.
                and path.name.isprintable()
                and path.is_file()
                and path != config_file
            ]
            newest_first = sorted(files, key=lambda path: -path.stat().st_mtime)
            return sorted(newest_first[:_MAX_FILES])
        return []

    def _save(self) -> None:
        """Save the draft as a table, always under a new name, since RViz cannot ask for one."""
        table = format_table(self._preview.draft.to_job())
        try:
            folder = self._get_folder()
            candidates = (folder / f"waypoints_{number}.csv" for number in count(1))
            path = next(path for path in candidates if not os.path.lexists(path))
            with path.open("x") as stream:
                stream.write(table)
        except (OSError, ValueError) as error:
            raise InputError(f"The file cannot be written: {error}.") from error
        self._next_listing_at = 0.0
        command = self._format_plan_command(path)
        self._preview.notify(f"Saved {path.name}", f"Saved. To plan it: {command}", WHITE)

    def _format_plan_command(self, path: Path) -> str:
        """Write the shell command that plans a saved file with the preview's options."""
        words = ["mycobot-cgs", "plan", str(path)]
        for flag, name, default in (
            ("--config", "config", ""),
            ("--shape", "preview_shape", "uniform"),
            ("--speed-scale", "preview_speed_scale", 1),
        ):
            if self._parameters[name] != default:
                words += [flag, str(self._parameters[name])]
        if self._parameters["preview_repair"]:
            words.append("--repair")
        return shlex.join(words)
