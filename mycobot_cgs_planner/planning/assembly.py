"""Join the chosen motions and the moves between them into one path."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..monitor import Monitor
from ..trajectory import Trajectory, concatenate
from .branches.selection import Choice
from .curves.course import Course, joined
from .options import Options, require_sample_count
from .routes.route import Route
from .timing.following import TimedPath
from .validation import speed_scaled


@dataclass(frozen=True)
class Assembly:
    """The course that is followed, and the motion from its first waypoint to its last."""

    course: Course
    motion: TimedPath


def assembled(choices: Sequence[Choice], options: Options, monitor: Monitor) -> Assembly:
    """At the speed that is asked for."""
    parts, first = [], 0
    for index, choice in enumerate(choices):
        if index and choice.route:
            monitor.report("timing", index / len(choices))
            move = choice.route.timed(options.max_tool_speed, monitor)
            parts.append(TimedPath(move, first - 1 + move.times / move.duration, slice(None)))
        parts.append(replace(choice.motion, s=first + choice.motion.s))
        first += len(choice.section.course)
    motion = parts[0] if len(parts) == 1 else _end_to_end(parts)
    motion = replace(motion, trajectory=speed_scaled(motion.trajectory, options.speed_scale))
    return Assembly(joined([choice.section.course for choice in choices]), motion)


def after_approach(
    route: Route | None, path: Trajectory, options: Options, monitor: Monitor
) -> Trajectory:
    """The path, with the move to its first sample before it."""
    if route is None or len(route.poses) == 1:
        return path
    approach = speed_scaled(route.timed(options.max_tool_speed, monitor), options.speed_scale)
    require_sample_count(len(approach.times) + len(path.times))
    return concatenate([approach, path])


def _end_to_end(parts: list[TimedPath]) -> TimedPath:
    firsts = np.cumsum([0] + [len(part.s) - 1 for part in parts])
    require_sample_count(firsts[-1] + 1)
    s = np.concatenate([part.s[:-1] for part in parts] + [parts[-1].s[-1:]])
    reported = [
        first + np.arange(len(part.s))[part.reported]
        for first, part in zip(firsts, parts, strict=False)
    ]
    trajectory = concatenate([part.trajectory for part in parts])
    return TimedPath(trajectory, s, np.unique(np.concatenate(reported)))
