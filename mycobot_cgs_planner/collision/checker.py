"""The one way in to collision checking, for the planner and the driver alike."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from math import inf, sqrt

import numpy as np

from ..common.arrays import Array
from ..common.monitor import UNMONITORED, Monitor
from ..common.trajectory import Trajectory, interpolate_linearly
from ..robot.gripper import FingerMotion
from ..robot.model import Robot
from ..robot.shapes import GRIPPER
from ..scene.scene import TABLE, Scene
from . import tool_checks
from .escape import Departure
from .margins import Margins, Minimum, find_margins
from .model import CollisionModel
from .requirement import ClearanceRequirement, Slack
from .spans import SpanCutter
from .sweep import Contact, sweep

__all__ = [
    "ClearanceRequirement",
    "CollisionChecker",
    "Contact",
    "Departure",
    "Margins",
    "Minimum",
    "Slack",
    "checker_for",
]


class CollisionChecker:
    """Checks one robot against itself and against one scene.

    A configuration is the six joint angles, in rad. Two bodies are in contact when they are nearer
    than they may be: for most pairs, than the scene's clearance. Every check of a motion covers
    each instant, and not only its samples. Threads may share a checker.

    Attributes:
        enabled: False for the paper's model, which has no shapes and so is never in contact.
    """

    def __init__(self, robot: Robot, scene: Scene) -> None:
        self.robot = robot
        self.scene = scene
        self.enabled = robot.drivable

    def prepare(self) -> None:
        """Build the model of the arm in its scene now. Otherwise the first check of a motion does.

        Raises:
            InputError: With the wrist held, two bodies would touch in every configuration.
        """
        if self.enabled:
            _ = self._cutter

    @cached_property
    def _cutter(self) -> SpanCutter:
        return SpanCutter(CollisionModel(self.robot, self.scene))

    @property
    def _model(self) -> CollisionModel:
        return self._cutter.model

    def find_contacts(
        self, motion: Trajectory, monitor: Monitor = UNMONITORED
    ) -> Iterator[Contact]:
        """Find contacts, in no order, that cover every instant at which the motion is not clear."""
        return sweep(self._cutter, motion, monitor) if self.enabled else iter(())

    def find_any_contact(
        self, motion: Trajectory, monitor: Monitor = UNMONITORED
    ) -> Contact | None:
        """Find one contact, not always the earliest. None proves that the motion is clear."""
        return next(self.find_contacts(motion, monitor), None)

    def find_contact_along(
        self, configurations: Array, monitor: Monitor = UNMONITORED
    ) -> Contact | None:
        """Check one configuration (1, 6), or the straight joint moves through several (n, 6).

        Configuration k is at the time k of the contact.
        """
        return self.find_any_contact(interpolate_linearly(*configurations), monitor)

    def find_overlap_along(self, configurations: Array) -> Contact | None:
        """Check as `find_contact_along` does, but with no clearance: bodies must really touch."""
        if not self.enabled:
            return None
        required = np.minimum(self._model.pairs.required_distance, 0)
        motion = interpolate_linearly(*configurations)
        return next(sweep(self._cutter, motion, UNMONITORED, required), None)

    def find_touches(
        self,
        motion: Trajectory,
        moving: Collection[str] | None,
        fixed: Collection[str],
        monitor: Monitor,
        distance: float = 0.0,
    ) -> Iterator[Contact]:
        """Find when some named bodies come within `distance` (m), whatever the scene allows them.

        Args:
            moving: Bodies of the robot, or held parts; None for all. The checker must be `enabled`.
            fixed: Bodies of the scene.
        """
        pairs = self._model.pairs
        is_moving = np.array([moving is None or shape.name in moving for shape in pairs.shapes])
        is_fixed = np.array([shape.name in fixed for shape in pairs.shapes])
        is_chosen = is_moving[pairs.first] & is_fixed[pairs.second] & ~pairs.is_self_pair
        return sweep(self._cutter, motion, monitor, np.where(is_chosen, distance, -inf))

    def find_finger_contact(
        self, motion: FingerMotion, configuration: Array, *, may_leave: bool = False
    ) -> tuple[str, str] | None:
        """Find two bodies that come too close as the fingers move, with the arm at rest.

        Args:
            may_leave: Whether the fingers may begin in contact, if they only move out of it.
        """
        if not self.enabled:
            return None
        return tool_checks.find_finger_contact(
            self.robot, self.scene, motion, configuration, may_leave=may_leave
        )

    def measure_tool_clearance(
        self, flanges: Array, enough: float
    ) -> tuple[float, tuple[str, str] | None]:
        """Check the tool and its load, but not the arm, at poses (k, 4, 4) of the flange only.

        Returns:
            The least distance (m), up to `enough`, between the tool and anything that it should
            not touch; and two bodies that are in contact, if there are any.
        """
        return tool_checks.measure_tool_clearance(self.robot, self.scene, flanges, enough)

    def measure_margins(
        self,
        motion: Trajectory,
        monitor: Monitor = UNMONITORED,
        handled: Sequence[tuple[str, Collection[str]]] = (),
    ) -> Margins | None:
        """Bound a motion's least distance and its joint-error margin; None if not enabled.

        Args:
            handled: Parts that are being picked up or set down, each with the names of what it
                stands on. Their nearness to those, and to the tool, is meant and does not count.
        """
        if not self.enabled:
            return None
        pairs = self._model.pairs
        ignored = np.zeros(len(pairs), dtype=bool)
        for part, supports in handled:
            ignored |= pairs.find_intended(part, supports)
        held = [part.name for part in self.scene.attached]
        is_held = np.array([shape.name in held for shape in pairs.shapes])
        # A held part's solid is shrunk on every side, which takes most off a box's corner.
        shortfalls = is_held[pairs.first] * sqrt(3) * self.scene.allowance
        return find_margins(self._cutter, motion, monitor, ignored, shortfalls)

    def measure_spare_distance(
        self,
        configurations: Array,
        enough: float,
        monitor: Monitor = UNMONITORED,
        *,
        wrist_pairs: bool = True,
    ) -> Array:
        """Measure by how much (m) each configuration (n, 6) is clear; negative in contact.

        Args:
            enough: Larger distances are only bounded from below, which is quicker.
            wrist_pairs: Whether to count two bodies that have only wrist joints between them.
        """
        spare = np.full(len(configurations), np.inf)
        if self.enabled:
            model = self._model
            is_counted = wrist_pairs | ~model.pairs.is_wrist_pair
            required = model.pairs.required_distance[:, None]
            for first in range(0, len(configurations), model.batch_size):
                monitor.check()
                batch = slice(first, first + model.batch_size)
                distances, _ = model.measure_margins(configurations[batch], enough)
                spare[batch] = (distances - required)[is_counted].min(axis=0)
        return spare

    def measure_spare_height(self, configurations: Array) -> Array:
        """Measure by how much (m) the table could rise under each configuration (n, 6).

        It is negative if the table would have to sink. The scene must have a table.
        """
        model = self._model
        required = model.pairs.required_distance
        is_table = np.array([second == TABLE for _, second in model.pairs.names])
        frames = model.compute_frames(configurations)
        samples = np.arange(len(configurations))
        spare = np.full(len(configurations), inf)
        for pair in np.flatnonzero(is_table & (required > -inf)):
            solids = model.place(frames, np.full_like(samples, pair), samples)
            spare = np.minimum(spare, solids.measure_separation(np.eye(3)[:, 2:]) - required[pair])
        return spare

    def examine_departure(self, configuration: Array) -> Departure:
        """Prepare to check short moves from a configuration that may already be in contact.

        The checker must be `enabled`.
        """
        departure = Departure(self._cutter, configuration)
        if self.scene.opening is None and departure.overlaps(GRIPPER):
            # The boxes that hold the fingers at every opening also hold the space between them, so
            # no plane need part a box from what it overlaps. Judge the fingers themselves instead.
            opening = tool_checks.find_possible_openings(self.robot, self.scene, configuration)
            narrowed = checker_for(self.robot, replace(self.scene, opening=opening))
            too_close = departure.too_close
            departure = narrowed.examine_departure(configuration)
            departure.too_close = departure.too_close or too_close
        return departure

    def make_requirement(
        self, ends: Array, spare: float, joint_error: float, *, may_hug: bool
    ) -> ClearanceRequirement:
        """Prepare the quick test by which a search judges configurations between two (2, 6).

        The checker must be `enabled`.

        Args:
            spare: The distance (m) to keep beyond the clearance.
            joint_error: An error (rad) in every joint at once, which must not cause a contact.
            may_hug: Whether two bodies that are near each other at both ends may stay so.
        """
        return ClearanceRequirement(self._model, ends, spare, joint_error, may_hug)


@lru_cache(maxsize=32)
def checker_for(robot: Robot, scene: Scene) -> CollisionChecker:
    """Give a checker, and reuse a recent one if there is one: building one takes milliseconds."""
    return CollisionChecker(robot, scene)
