"""The files that --output and --plot write."""

import argparse
import os
from pathlib import Path

from ..common.arrays import Array
from ..common.errors import InputError
from ..files.atomic import require_writable, write_atomically
from ..files.saved_plan import format_csv, format_json
from ..job.failure import PathError
from ..job.plan import Plan
from ..scene.arm_model import ArmModel
from .report import Report

# The kinds of file that --output and --plot can write.
_SUFFIXES = {"output": (".csv", ".json"), "plot": (".png", ".svg", ".pdf", ".gif")}


class Outputs:
    """The files that a command was asked to write. Each method writes those that apply.

    Raises:
        InputError: One could not be written, or would replace an input.
    """

    def __init__(self, args: argparse.Namespace) -> None:
        _check_outputs(args)
        self._report: Report = args.report
        self._output: str | None = args.output
        self._plot: str | None = args.plot

    @property
    def saves_for_replay(self) -> bool:
        """Whether --output names a saved plan, and not a table."""
        return bool(self._output and _get_suffix(self._output) == ".json")

    def save_plan(self, name: str, plan: Plan) -> None:
        """Save and draw an accepted plan. `name` goes into the plot's title."""
        if self._output:
            formatter = format_json if self.saves_for_replay else format_csv
            self._save(self._output, formatter(plan))
            if plan.actions and not self.saves_for_replay:
                self._report.warn(
                    f"{self._output} holds the motion alone. .json keeps the actions."
                )
        if self._plot and _get_suffix(self._plot) == ".gif":
            from .plot.animation import animate

            self._save(self._plot, animate(plan))
        elif self._plot:
            from .plot import draw_plan, render

            self._save(self._plot, render(draw_plan(name, plan), _get_suffix(self._plot)))

    def save_failure(
        self, name: str, arm: ArmModel, error: PathError, source: Plan | Array
    ) -> None:
        """Draw a refusal. The arguments are those of `draw_failure`."""
        if self._plot:
            from .plot import draw_failure, render

            figure = draw_failure(name, arm, error, source)
            self._save(self._plot, render(figure, _get_suffix(self._plot)))

    def _save(self, path: str, data: bytes) -> None:
        write_atomically(path, data)
        self._report.say(f"Wrote {path}.")


def _get_suffix(path: str) -> str:
    return Path(path).suffix.lower()


def _check_outputs(args: argparse.Namespace) -> None:
    """Refuse an --output or --plot that could not be written, or would replace an input."""
    for key, suffixes in _SUFFIXES.items():
        path = getattr(args, key)
        if path is None:
            continue
        if _get_suffix(path) not in suffixes:
            raise InputError(f"--{key} {path}: the name must end in {' or '.join(suffixes)}.")
        require_writable(path, f"--{key}")
        for input_path in filter(None, (args.file, args.config)):
            if os.path.realpath(path) == os.path.realpath(input_path):
                raise InputError(f"--{key} {path} would overwrite the input. Choose another name.")
