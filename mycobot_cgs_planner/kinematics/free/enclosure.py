"""Find the signs of every branch's walls on short cells of a curve, in floats with a proved bound.

A cell is an interval of the parameter t in one piece. The closed form of `stages` is evaluated in
affine arithmetic, which encloses each wall over the whole cell, rounding included. A wall whose
enclosure holds zero gets no verdict, and `cells` then divides the cell.
"""

from dataclasses import dataclass
from functools import partial
from math import comb
from operator import mul

import numpy as np
from flint import fmpq

from ...algebra.affine import Affine
from ...algebra.polynomials import to_rational
from ...common.arrays import Array, Indices, Mask
from .conditions import BRANCH_COUNT, LEVEL_SINE
from .exact import ExactStages
from .stages import BaseStage, ToolAxis, WristStage, evaluate_limit_walls, evaluate_stage_walls

# An enclosure has the axes (shoulder sign, wrist sign, elbow sign, cells), so that broadcasting
# works out what branches share only once. These three hold −1 and 1 along their own axis.
_SHOULDER_SIGNS = np.array([-1.0, 1.0]).reshape(2, 1, 1, 1)
_WRIST_SIGNS = np.array([-1.0, 1.0]).reshape(1, 2, 1, 1)
_ELBOW_SIGNS = np.array([-1.0, 1.0]).reshape(1, 1, 2, 1)
# The wrist signs as an enclosure, which can multiply a rational too.
_ENCLOSED_WRIST_SIGNS = Affine.of(_WRIST_SIGNS, 0 * _WRIST_SIGNS)
# (16, 7), gives the Bernstein coefficients of a product of two cubics from the products of theirs.
_BERNSTEIN_PRODUCT = np.array(
    [
        [comb(3, i) * comb(3, j) / comb(6, k) * (i + j == k) for k in range(7)]
        for i in range(4)
        for j in range(4)
    ]
)


@dataclass(frozen=True)
class CellVerdicts:
    """What is sure of each branch in each cell. Each array is (8, cells), of condition bits.

    A condition's bit means nothing where one of an earlier stage is broken.

    Attributes:
        met: The conditions that hold all over the cell.
        broken: Those that fail all over it.
        broken_at_an_end: Those that fail at one of its ends, at least.
    """

    met: Indices
    broken: Indices
    broken_at_an_end: Indices


def enclose_walls(
    stages: ExactStages, controls: Array, starts: Array, widths: Array, is_level: bool
) -> CellVerdicts:
    """Decide what the enclosures can, for all eight branches in each cell.

    Args:
        controls: (cells, 4, 7), the control points of each cell's piece.
        starts, widths: (cells,), in t. They must be dyadic, so that floats hold the ends exactly.
        is_level: Whether the tool is level in these pieces.
    """
    poses = _enclose_poses(controls, starts, widths)
    base = BaseStage.from_pose(stages.constants, poses, stages.quarter_turns)
    wrist = WristStage(base, base.core.sqrt().signed(_SHOULDER_SIGNS))
    # Only a tool that stays vertical makes a·e an exact rational, zero, and not an enclosure.
    is_vertical = isinstance(wrist.along, fmpq)
    tool_axis: ToolAxis = "level" if is_level else "vertical" if is_vertical else "tilted"
    apply_sign = partial(mul, _ENCLOSED_WRIST_SIGNS)
    walls, elbow = evaluate_stage_walls(wrist, tool_axis, apply_sign, Affine.sqrt)
    if stages.chords:
        root = (elbow.outer * elbow.inner).sqrt().signed(_ELBOW_SIGNS)
        walls |= evaluate_limit_walls(elbow, root, stages.chords)

    signs = Affine.stacked(list(walls.values()), (2, 2, 2, len(starts))).signs()
    # One matrix product adds up the bits of the walls that have each sign.
    bits = np.array(list(walls), dtype=np.float32) @ np.reshape(signs, (3, len(walls), -1))
    met, broken, broken_at_an_end = bits.astype(np.intp).reshape(3, BRANCH_COUNT, -1)
    # A condition that has no wall here is met.
    return CellVerdicts(met | ~sum(walls), broken, broken_at_an_end)


def find_level_pieces(controls: Array) -> Mask:
    """Find which pieces (n, 4, 7) keep the tool's axis level all along, to within rounding."""
    quaternions = controls[:, :, 3:]
    products = (quaternions * (-1, -1, 1, 1)) @ quaternions.swapaxes(1, 2)
    # The axis's z is w² + z² − x² − y², of degree six. It lies among its Bernstein coefficients.
    return np.abs(products.reshape(-1, 16) @ _BERNSTEIN_PRODUCT).max(axis=1) <= LEVEL_SINE


def _enclose_poses(controls: Array, starts: Array, widths: Array) -> list[Affine | fmpq]:
    """Enclose the pose's seven components over each cell, by de Casteljau's rule.

    An orientation that never changes is given as rationals, which cost next to nothing later.
    """
    quaternion = controls[0, 0, 3:]
    varying = 3 if (controls[..., 3:] == quaternion).all() else 7
    rows = controls[..., :varying].transpose(1, 2, 0).reshape(4, varying, 1, 1, 1, -1)
    half_widths = widths.reshape(1, 1, 1, 1, 1, -1) / 2
    t = Affine.of(starts + half_widths, half_widths)
    points = Affine.of(rows, 0 * rows)
    for _ in range(3):
        earlier = points[:-1]
        points = earlier + (points[1:] - earlier) * t
    pose = points[0]
    constant = map(to_rational, quaternion[: 7 - varying].tolist())
    return [*(pose[axis] for axis in range(varying)), *constant]
