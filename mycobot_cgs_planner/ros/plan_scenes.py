"""The topic `plan_scenes`, on which a planner tells the driver where the parts are during a job.

The driver's goals carry only a trajectory and commands, and their definitions are frozen. So the
scenes go beside them, as JSON in a latched std_msgs/String:

    {"digest": "9f2c...",
     "parts": [{"body": BODY, "pushed": BODY or null}, ...],
     "scenes": [{"opening": [60, 60] or null, "attached": [], "standing": [0, 1],
                 "touchable": ["cube"], "is_load_known": true}, ...]}

`digest` names the goal. There is one scene before its first command and one after each, and a
scene leaves out each key whose value is that of the scene before it. `attached` and `standing` are
indices into `parts`. A BODY has the fields of a `Box`, `Sphere` or `Cylinder`, and its `shape`. It
is in the flange's frame if it is attached, and otherwise in the base frame.

The table, the obstacles and the clearance are never sent: the driver keeps its own.
"""

import hashlib
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from math import hypot, tau
from typing import Any

import numpy as np
from rclpy.node import Node
from std_msgs.msg import String

from ..common.errors import InputError
from ..common.trajectory import Trajectory, count_approach_samples
from ..config.bodies import MAX_EXTENT, MAX_PARTS
from ..config.section import Section
from ..job.actions import MAX_ACTIONS, Action
from ..job.plan import Plan
from ..robot.gripper import CLOSED, OPEN
from ..scene.bodies import Box, ConvexBody, Cylinder, Sphere
from ..scene.parts import Part
from ..scene.scene import TABLE, Scene
from .qos import LATCHED

TOPIC = "plan_scenes"
# The most characters in a message.
MAX_LENGTH = 8_000_000
# The most standing parts in one scene: those described, and one `tool.part` for each grip.
_MAX_STANDING = MAX_PARTS + MAX_ACTIONS // 2
# The class of each shape that a part may have.
_SHAPES: dict[str, type[ConvexBody]] = {"box": Box, "sphere": Sphere, "cylinder": Cylinder}
# The keys of a scene.
_SCENE_KEYS = ("opening", "attached", "standing", "touchable", "is_load_known")
# The smallest size (m) of a body.
_MIN_SIZE = 1e-6


class PlanScenesPublisher:
    """The planner's end of the topic. Make one when the node starts."""

    def __init__(self, node: Node) -> None:
        self._logger = node.get_logger()
        self._publisher = node.create_publisher(String, TOPIC, LATCHED)

    @contextmanager
    def announce(self, plan: Plan) -> Iterator[None]:
        """Publish a plan's scenes, and withdraw them afterwards. Run the plan inside this block.

        It may be called on any thread.
        """
        approach_samples = count_approach_samples(plan.path, plan.trajectory)
        digest = compute_digest(plan.trajectory, plan.actions, approach_samples)
        text = format_scenes(digest, plan.history.scenes)
        if len(text) > MAX_LENGTH:
            self._logger.warning(
                f"The job's scenes take more than {MAX_LENGTH:,} characters, so the driver is not "
                "told them. It watches the parts of its own configuration instead."
            )
            text = ""
        self._publisher.publish(String(data=text))
        try:
            yield
        finally:
            self._publisher.publish(String())


class PlanScenesListener:
    """The driver's end of the topic. It parses nothing until a goal asks for its scenes."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._text = ""
        self._subscription = node.create_subscription(String, TOPIC, self._keep, LATCHED)

    @property
    def has_publisher(self) -> bool:
        """Whether any node publishes on the topic, so that a message may be on its way."""
        return self._node.count_publishers(self._subscription.topic_name) > 0

    def has_heard_of(self, digest: str) -> bool:
        """Whether the latest message mentions this digest."""
        return digest in self._text

    def take_scenes(self, digest: str, configured: Scene, count: int) -> list[Scene]:
        """Parse the latest message, as `parse_scenes` does, and forget it.

        It serves one goal only, since the parts have moved by the time that the same goal recurs.
        """
        text, self._text = self._text, ""
        return parse_scenes(text, digest, configured, count)

    def _keep(self, message: String) -> None:
        self._text = message.data


def compute_digest(
    trajectory: Trajectory, actions: Sequence[Action], approach_samples: int = 0
) -> str:
    """Name a goal by the SHA-256 of its positions and commands.

    A message carries those exactly. It rounds the times, which are therefore left out.

    Args:
        approach_samples: How many samples come before the one from which the actions count theirs.
    """
    digest = hashlib.sha256(np.ascontiguousarray(trajectory.positions, dtype="<f8").tobytes())
    for action in actions:
        point = -1 if action.sample is None else approach_samples + action.sample
        digest.update(action.kind.encode() + np.array([action.value, point], "<f8").tobytes())
    return digest.hexdigest()


def format_scenes(digest: str, scenes: Sequence[Scene]) -> str:
    """Write the text of a message."""
    # Scenes share their parts, so each is found by identity, which is quicker than by value.
    indices: dict[int, int] = {}
    parts: list[dict[str, Any]] = []

    def find_index(part: Part) -> int:
        if id(part) not in indices:
            indices[id(part)] = len(parts)
            pushed = part.pushed and _format_body(part.pushed)
            parts.append({"body": _format_body(part.body), "pushed": pushed})
        return indices[id(part)]

    changes = []
    before: dict[str, Any] = {}
    for scene in scenes:
        values = {
            "opening": scene.opening,
            "attached": [find_index(part) for part in scene.attached],
            "standing": [find_index(part) for part in scene.parts],
            "touchable": scene.touchable,
            "is_load_known": scene.is_load_known,
        }
        changes.append({key: v for key, v in values.items() if not before or v != before[key]})
        before = values
    message = {"digest": digest, "parts": parts, "scenes": changes}
    return json.dumps(message, separators=(",", ":"))


def parse_scenes(text: str, digest: str, configured: Scene, count: int) -> list[Scene]:
    """Check the text of a message, and make its scenes.

    Args:
        digest: That of the goal.
        configured: The driver's own scene, which gives the table, obstacles and clearance.
        count: How many scenes there must be: one more than the goal has commands.

    Raises:
        InputError: The text is not what the module's docstring describes, or is for another goal.
    """
    if len(text) > MAX_LENGTH:
        raise InputError(f"{TOPIC} has {len(text):,} characters; the most is {MAX_LENGTH:,}.")
    try:
        message = Section(json.loads(text), TOPIC, ("digest", "parts", "scenes"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{TOPIC} is not JSON: {error}") from error
    if message.read_text("digest") != digest:
        raise InputError(f"{TOPIC} has the digest of another goal.")
    listed = _require_list(message.get("parts"), f"{TOPIC}.parts", MAX_PARTS + 2 * MAX_ACTIONS)
    parts = [_parse_part(values, f"{TOPIC}.parts[{index}]") for index, values in enumerate(listed)]
    fixed_names = {TABLE, *(obstacle.name for obstacle in configured.obstacles)}
    for part in parts:
        if part.name in fixed_names:
            raise InputError(f"{TOPIC} has a part with the name of the obstacle {part.name!r}.")
    changes = message.get("scenes")
    if not isinstance(changes, list) or len(changes) != count:
        raise InputError(f"{TOPIC}.scenes must be a list of {count:,}, for the goal's commands.")
    scene = Scene(configured.clearance, configured.table_height, configured.obstacles)
    scenes = []
    for index, values in enumerate(changes):
        scene = _apply_changes(scene, values, parts, f"{TOPIC}.scenes[{index}]")
        scenes.append(scene)
    return scenes


def _format_body(body: ConvexBody) -> dict[str, Any]:
    shape = next(shape for shape, kind in _SHAPES.items() if isinstance(body, kind))
    return {"shape": shape} | {field.name: getattr(body, field.name) for field in fields(body)}


def _require_list(values: object, path: str, most: int) -> list[Any]:
    if not isinstance(values, list) or len(values) > most:
        raise InputError(f"{path} must be a list of at most {most:,}.")
    return values


def _parse_part(values: object, path: str) -> Part:
    section = Section(values, path, ("body", "pushed"))
    pushed = section.get("pushed")
    return Part(
        _parse_body(section.get("body"), f"{path}.body"),
        None if pushed is None else _parse_body(pushed, f"{path}.pushed"),
    )


def _parse_body(values: object, path: str) -> ConvexBody:
    shape = values.get("shape") if isinstance(values, dict) else None
    if not isinstance(shape, str) or shape not in _SHAPES:
        raise InputError(f"{path}.shape must be one of: {', '.join(_SHAPES)}.")
    section = Section(values, path, ("shape", *(field.name for field in fields(_SHAPES[shape]))))
    name = section.read_text("name")
    center = section.read_triple("center", None, -MAX_EXTENT, MAX_EXTENT)
    yaw = section.read_number("yaw", 0.0, -tau, tau)
    axis = section.read_triple("axis", (0.0, 0.0, 1.0))
    if abs(hypot(*axis) - 1) > 1e-6:
        raise InputError(f"{path}.axis must be a unit vector.")
    if shape == "box":
        size = section.read_triple("size", None, _MIN_SIZE, MAX_EXTENT)
        return Box(name, center, size, yaw, axis)
    radius = section.read_number("radius", None, _MIN_SIZE, MAX_EXTENT)
    if shape == "sphere":
        return Sphere(name, center, radius, axis, yaw)
    height = section.read_number("height", None, _MIN_SIZE, MAX_EXTENT)
    return Cylinder(name, center, radius, height, axis, yaw)


def _apply_changes(before: Scene, values: object, parts: list[Part], path: str) -> Scene:
    """Make the scene that follows `before`, from the keys in which it differs."""
    section = Section(values, path, _SCENE_KEYS)
    changes: dict[str, Any] = {}
    if section.get("opening") is not None:
        least, greatest = changes["opening"] = section.read_numbers("opening", (), (2,))
        if not CLOSED <= least <= greatest <= OPEN:
            raise InputError(f"{path}.opening must be a least and a greatest, from 0 to 100.")
    elif "opening" in section:
        changes["opening"] = None
    for key, field, most in (("attached", "attached", 1), ("standing", "parts", _MAX_STANDING)):
        if key in section:
            indices = _require_list(section.get(key), f"{path}.{key}", most)
            if not all(type(index) is int and 0 <= index < len(parts) for index in indices):
                raise InputError(f"{path}.{key} must hold indices into parts.")
            changes[field] = tuple(parts[index] for index in indices)
    if "touchable" in section:
        names = _require_list(section.get("touchable"), f"{path}.touchable", _MAX_STANDING)
        if not all(isinstance(name, str) for name in names):
            raise InputError(f"{path}.touchable must hold names.")
        changes["touchable"] = tuple(names)
    if "is_load_known" in section:
        changes["is_load_known"] = section.get("is_load_known")
        if not isinstance(changes["is_load_known"], bool):
            raise InputError(f"{path}.is_load_known must be true or false.")
    return replace(before, **changes)
