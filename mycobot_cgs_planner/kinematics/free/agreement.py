"""Prove that the walls of the closed form are those of the three stages' Hermite matrices.

With a free wrist, curves are decided by the signs of the walls in `stages`, which are written by
hand. Each stage's comprehensive Gröbner system (CGS) is derived by machine from `equations`, and
its Hermite matrices count the real solutions. This module proves that the two agree at every pose,
exactly and for the robot's own lengths. It runs whenever the algebra is loaded, so it catches a
wrong cache as well as a wrong formula.

Both sides are compared with one statement of each wall in its stage's parameters (the `_expect_...`
functions). That statement is not trusted: if it were wrong, the comparisons would fail.

1. In every segment of the CGS that has real points, the Hermite signature is 2, 1 or 0 where the
   wall is positive, zero or negative. The one exception is a singularity at which the wall is zero
   and a joint is free: there the CGS must say that the solutions are infinitely many.
2. The code that decides curves, run on symbols, gives that wall times a positive scale.
3. The φ and cos J5 that this code hands to the elbow solve the wrist stage's equations, and are
   the solution that the branch's wrist sign names. This is shown for a tilted, a level and a
   vertical tool, so the three formulas agree wherever more than one applies, up to the level
   tool's own naming of its branches.

This does not cover the stages' equations themselves, nor the formulas for each stage's parameters
(from the pose, r and φ), which both sides share. Nor does it cover the test of whether a tool is
level or vertical, the joint angles, or the limit walls. `planning.verify` checks each plan's
samples and limits apart from all this.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product
from operator import mul
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from ...algebra.counting import RootCounter
from ...algebra.discriminant import is_discriminant
from ...algebra.surds import sign
from ...common.errors import UndecidedError
from .conditions import CORE, INNER, OUTER, WRIST_ZONE
from .stages import (
    WRIST_ZONE_COSINE,
    BaseStage,
    ElbowStage,
    StageConstants,
    ToolAxis,
    WristStage,
    evaluate_stage_walls,
)

# The stages, in the order in which their systems are derived and stored.
_STAGE_NAMES = ("base", "wrist", "elbow")


def prove_walls_match_cgs(
    constants: StageConstants,
    stored: Sequence[dict[str, Any]],
    counters: Sequence[RootCounter],
) -> None:
    """Prove that each stage has real solutions, by its CGS, just where its walls say so.

    Args:
        constants: The robot's, as rationals.
        stored: The CGS of the base, the wrist and the elbow, as derived or read from the cache.
        counters: The objects that count real solutions from those three.

    Raises:
        UndecidedError: They do not agree, so no verdict can be trusted.
    """
    u, v, k = fmpq_mpoly_ctx.get(("p", 3), "lex").gens()
    outer, inner = _expect_elbow_walls(constants, u, v, k)
    discriminants = (
        _expect_core_wall(constants, u, v, k),
        _expect_wrist_wall(*fmpq_mpoly_ctx.get(("p", 2), "lex").gens()),
        outer * inner,
    )
    for name, discriminant, cgs, counter in zip(
        _STAGE_NAMES, discriminants, stored, counters, strict=True
    ):
        # The first two parameters take any sign. The third, if there is one, is a positive scale.
        scale = (1,) * (discriminant.context().nvars() - 2)
        orthants = [(*signs, *scale) for signs in product((-1, 0, 1), repeat=2)]
        if not (
            is_discriminant(discriminant, cgs, orthants)
            and _counts_as_proved(constants, counter, discriminant)
        ):
            raise UndecidedError(
                f"The Gröbner system of the free wrist's {name} stage does not count the solutions "
                "that this arm's closed form has, so nothing can be proved. "
                "Delete the cache of derived algebra; if that does not help, this is a bug."
            )

    for name, is_equal in _compare_closed_form(constants):
        if not is_equal:
            raise UndecidedError(
                f"The closed form of the free wrist's {name} stage does not have the walls that "
                "its Gröbner system gives, so nothing can be proved. This is a bug."
            )


def _expect_core_wall(constants: StageConstants, x: Any, y: Any, scale: Any) -> Any:
    return x**2 + y**2 - (constants.aside * scale) ** 2


def _expect_wrist_wall(along: Any, up: Any) -> Any:
    return along**2 + up**2


def _expect_elbow_walls(
    constants: StageConstants, forward: Any, upward: Any, scale: Any
) -> tuple[Any, Any]:
    """State the outer and the inner wall."""
    span_square = forward**2 + upward**2
    longest = (constants.upper_arm + constants.forearm) * scale
    shortest = (constants.upper_arm - constants.forearm) * scale
    return longest**2 - span_square, span_square - shortest**2


def _counts_as_proved(
    constants: StageConstants, counter: RootCounter, discriminant: fmpq_mpoly
) -> bool:
    """Whether a counter reads its CGS as the proof did, at a point on each side of each wall."""
    scale = [fmpq(1)] * (discriminant.context().nvars() - 2)
    far = constants.upper_arm + constants.forearm + abs(constants.aside)
    for u, v in ((fmpq(0), fmpq(0)), (constants.upper_arm, constants.forearm), (far, far)):
        side = sign(discriminant(u, v, *scale))
        try:
            if counter.count_over((u, v, *scale), sign) != 1 + side:
                return False
        except UndecidedError:
            # There are infinitely many solutions, which is right only on a wall.
            if side:
                return False
    return True


def _compare_closed_form(constants: StageConstants) -> Iterator[tuple[str, bool]]:
    """Run the deciding code on symbols, for each way that the tool's axis can lie.

    Yields:
        A stage's name, and whether one identity of that stage holds.
    """
    # The elbow's two walls add up to 4·upper_arm·forearm·scale². If that is positive, their
    # product, of which the CGS speaks, is negative just where one of them is.
    yield "elbow", constants.upper_arm * constants.forearm > 0

    names = ("root", "r", "x", "y", "z", "scale", "ax", "ay", "az")
    root, r, x, y, z, scale, ax, ay, az = fmpq_mpoly_ctx.get(names, "lex").gens()
    radicands = []

    def take_root(radicand: Any) -> Any:
        radicands.append(radicand)
        return root

    zero = fmpq(0)
    cases: list[tuple[ToolAxis, tuple[Any, Any, Any]]] = [
        ("tilted", (ax, ay, az)),
        ("level", (ax, ay, zero)),
        ("vertical", (zero, zero, fmpq(1))),
        ("vertical", (zero, zero, fmpq(-1))),
    ]
    for tool_axis, direction in cases:
        # Only the joint angles need the flange's x and y axes. No stage's wall may use them.
        rotation = [(None, None, component) for component in direction]
        base = BaseStage(constants, rotation, (x, y, z), scale)
        # The symbol r stands for either root of the core wall, and so for both shoulders.
        wrist = WristStage(base, r)
        core = _expect_core_wall(constants, *base.parameters)
        cos_j5_square = _expect_wrist_wall(*wrist.parameters)
        # The symbol `root` stands for the positive root of the wrist's wall.
        phi_scale = root if tool_axis == "tilted" else 1

        for wrist_sign in (-1, 1):
            radicands.clear()
            apply_sign = partial(mul, wrist_sign)
            walls, elbow = evaluate_stage_walls(wrist, tool_axis, apply_sign, take_root)
            yield "base", base.parameters == (x, y, scale) and walls[CORE] == base.core == core

            yield "wrist", radicands == ([cos_j5_square] if tool_axis == "tilted" else [])
            # The zone's wall stands in for the wrist's own, which must be positive wherever it is.
            if tool_axis == "tilted":
                margin = (WRIST_ZONE_COSINE * wrist.scale) ** 2
                yield "wrist", walls[WRIST_ZONE] == cos_j5_square - margin
            elif tool_axis == "vertical":
                yield "wrist", walls[WRIST_ZONE] == base.radial_square
                yield "wrist", walls[WRIST_ZONE] ** 2 == cos_j5_square

            yield "elbow", elbow.parameters[2] == scale * phi_scale
            expected = _expect_elbow_walls(constants, *elbow.parameters)
            for condition, wall in zip((OUTER, INNER), expected, strict=True):
                difference = walls[condition] * phi_scale - wall
                # These remainders put in the squares of the two roots.
                yield "elbow", (difference % (root**2 - cos_j5_square) % (r**2 - core)).is_zero()

            # The elbow's walls were compared at the code's own φ, so that must be the right one.
            for residual in _list_wrist_residuals(elbow):
                # Adding 0·root makes a polynomial of a residual that is a plain number.
                polynomial = residual + 0 * root
                yield "wrist", (polynomial % (root**2 - cos_j5_square)).is_zero()
            # The equations have two solutions, half a turn apart. The wrist sign is that of cos φ
            # for a level tool, and otherwise that of cos J5.
            if tool_axis == "level":
                yield "wrist", elbow.phi.cosine == wrist_sign * phi_scale
            else:
                positive = root if tool_axis == "tilted" else base.radial_square
                yield "wrist", elbow.cos_j5 == wrist_sign * positive


def _list_wrist_residuals(elbow: ElbowStage) -> list[Any]:
    """Put the φ and cos J5 that an elbow stage was given into the wrist's system in `equations`.

    Each equation is multiplied through by φ's scale, or by its square, and should give zero.
    """
    along, up = elbow.wrist.parameters
    cosine, sine, scale = elbow.phi
    return [
        elbow.cos_j5 * cosine + along * scale,
        elbow.cos_j5 * sine - up * scale,
        cosine**2 + sine**2 - scale**2,
    ]
