"""Pull a rough way tight, like an elastic band, while obstacles push it out to a safe distance.

This is sequential quadratic programming, as in TrajOpt (Schulman et al., 2014). The unknowns are
the way's corners. Each round measures the slack of the nearby pairs along the blended way, takes it
to be linear in the joint angles, and moves the corners to where the way is shortest and no slack is
negative. A round costs one batch of collision tests, and most ways need two to five.

It finds only the best way near the one that it is given. It tests samples, so it proves nothing.
"""

from dataclasses import dataclass
from math import inf

import numpy as np

from ...collision.checker import ClearanceRequirement
from ...common.arrays import Array
from ...common.monitor import Monitor
from .route import find_widest_blends, weigh_corners
from .space import divide_legs

# A band that has not settled after this many rounds is not going to.
_MAX_ROUNDS = 12
# It has settled when a round would shorten it by less than this share,
_MIN_GAIN = 0.02
# or would move no corner by this much (rad).
_MIN_MOVE = 0.002
# A round moves a corner's angles by at most this (rad), since the slack is not really linear.
_MAX_MOVE = 0.3
# A round that drives the way this much (m) deeper into something is made again, half as far.
_MAX_SETBACK = 0.008
# The way is tested at samples this far apart, in summed joint travel (rad).
_SAMPLE_STEP = 0.06
# Slack is measured only this precisely (m), so a sample passes with this much too little.
_SLACK_PRECISION = 2.5e-4
# A round aims for this much slack (m), which the next then finds it has not quite got.
_AIMED_SLACK = 1e-3
# The ends cannot move, so the aim rises from nothing over this distance (rad) from each.
_AIM_RAMP = 0.3
# Long legs are divided, so that the band can bend, into legs of at most this length (rad).
_MAX_LEG = 0.8
# A leg that shrinks below this share of the longest is dropped, as its blends would be too sharp.
_MIN_LEG_SHARE = 0.12
# The cost of a leg is the mean of two norms of its joint angles. The second is near the greatest
# angle, which sets how long the leg takes.
_NORMS = (2, 4)
# The stiffness (1/rad) that holds each corner where it is. It stops corners sliding along the way.
_DAMPING = 0.3
# The stiffness (1/rad) with which a corner that breaks a constraint is pushed back.
_PENALTY = 500
# A constraint that the corners change by less than this (m/rad) gets a softer penalty.
_MIN_RATE = 0.02
# The most steps of Newton's method for one round's quadratic program.
_NEWTON_STEPS = 8
# The shares of a Newton step that are tried.
_STEP_SHARES = 0.7 ** np.arange(16)[:, None]


@dataclass(frozen=True)
class Band:
    """Tightens the ways between two ends.

    Attributes:
        requirement: What each sample of the blended way must meet.
        bounds: (2, joints), the least and the greatest angles (rad) of the joints that may be
            changed, which are the first so many.
        is_blended: Whether the arm rounds each corner as widely as it can, or else stops there.
    """

    requirement: ClearanceRequirement
    bounds: Array
    is_blended: bool
    monitor: Monitor

    def tighten(self, way: Array) -> Array | None:
        """Find a short way near `way` (n, 6) that meets the requirement, or else give None."""
        way = _divide_long_legs(way) if self.is_blended else way.copy()
        corners = way[1:-1, : self.bounds.shape[1]]
        corners[:] = corners.clip(*self.bounds)
        way = _drop_short_legs(way)
        best, best_cost = None, inf
        latest: _Linearization | None = None
        max_move = _MAX_MOVE
        for _ in range(_MAX_ROUNDS):
            measured = self._linearize(way)
            if latest and measured.least_slack < min(latest.least_slack, 0) - _MAX_SETBACK:
                max_move /= 2
            else:
                latest = measured
            if measured.least_slack >= -_SLACK_PRECISION and _measure_cost(way) < best_cost:
                best, best_cost = way, _measure_cost(way)
            way = self._move_corners(latest, max_move)
            has_stopped = np.abs(way - latest.way).max() < _MIN_MOVE
            if has_stopped or _measure_cost(way) > (1 - _MIN_GAIN) * best_cost:
                break
            way = _drop_short_legs(way)
        return best

    def _linearize(self, way: Array) -> "_Linearization":
        """Measure the slack along a way, and how moving its corners would change that."""
        joints = self.bounds.shape[1]
        weights = weigh_corners(way, find_widest_blends(way) * self.is_blended, _SAMPLE_STEP)
        samples = weights @ way
        slack = self.requirement.measure_slack(samples, self.monitor)

        from_ends = np.linalg.norm(samples[:, None] - way[[0, -1]], axis=2).min(axis=1)
        # Bodies of the wrist are close by design, and no route gives them more room.
        ramp = np.minimum(from_ends / _AIM_RAMP, 1)[slack.samples] * ~slack.is_wrist_pair
        with_ends = np.vstack([way[0], samples, way[-1]])
        steps = (with_ends[2:] - with_ends[:-2])[slack.samples] / 2
        change_per_step = (slack.gradients * steps).sum(axis=1)
        # Where the arm passes a box's edge, the slack may go on falling until halfway to the next
        # sample. The aim allows for all of that, and the test for the half that is usual.
        dips = ramp**2 * np.abs(change_per_step) / 2
        # Sliding a sample along the way, and so off that edge, would only hide the trouble.
        sliding = (ramp * change_per_step / (steps**2).sum(axis=1))[:, None] * steps
        gradients = (slack.gradients - sliding)[:, :joints]
        rates = weights[slack.samples, 1:-1, None] * gradients[:, None]
        return _Linearization(
            way,
            least_slack=float((slack.distances - dips / 2).min(initial=inf)),
            shortfalls=ramp * _AIMED_SLACK + dips - slack.distances,
            rates=rates.reshape(len(rates), (len(way) - 2) * joints),
        )

    def _move_corners(self, model: "_Linearization", max_move: float) -> Array:
        """Move the inner corners, by at most `max_move` (rad), to where the model is best."""
        way = model.way.copy()
        corners = way[1:-1, : self.bounds.shape[1]]
        if not len(corners):
            return way
        lowest = np.maximum(self.bounds[0] - corners, -max_move).ravel()
        highest = np.minimum(self.bounds[1] - corners, max_move).ravel()
        # Scaled so, each constraint is a distance (rad) that the corners have to move.
        scales = 1 / np.maximum(np.linalg.norm(model.rates, axis=1), _MIN_RATE)
        identity = np.eye(corners.size)
        move = _minimize_with_penalties(
            *_approximate_cost(way[:, : corners.shape[1]]),
            rates=np.vstack([scales[:, None] * model.rates, identity, -identity]),
            minima=np.concatenate([scales * model.shortfalls, lowest, -highest]),
        )
        corners += move.clip(lowest, highest).reshape(corners.shape)
        return way


@dataclass(frozen=True)
class _Linearization:
    """The slack along a way, as a linear function of a move of its inner corners.

    Attributes:
        least_slack: In m; negative if the way fails the requirement.
        shortfalls: (m,), how much slack (m) each near pair of each sample should gain.
        rates: (m, corners · joints), how fast (m/rad) each angle of each corner gains it.
    """

    way: Array
    least_slack: float
    shortfalls: Array
    rates: Array


def _measure_cost(way: Array) -> float:
    legs = np.abs(way[1:] - way[:-1])
    return float(sum(((legs**p).sum(axis=1) ** (1 / p)).sum() for p in _NORMS) / len(_NORMS))


def _approximate_cost(way: Array) -> tuple[Array, Array]:
    """Give H and g such that moving the inner corners by x adds about x·H·x/2 + g·x to the cost.

    Each joint's part of a leg is taken as a spring, which pulls with the cost's true gradient.
    """
    legs = way[1:] - way[:-1]
    stiffnesses = np.zeros(legs.shape)
    for p in _NORMS:
        norms = (np.abs(legs) ** p).sum(axis=1, keepdims=True) ** (1 / p) + 1e-9
        stiffnesses += np.abs(legs / norms) ** (p - 2) / norms / len(_NORMS)
    tensions = stiffnesses * legs
    # Each corner hangs between the leg before it and the leg after it.
    between_corners = np.diag(stiffnesses[1:-1].ravel(), k=way.shape[1])
    own = np.diag((stiffnesses[:-1] + stiffnesses[1:]).ravel() + _DAMPING)
    return own - between_corners - between_corners.T, (tensions[:-1] - tensions[1:]).ravel()


def _minimize_with_penalties(hessian: Array, gradient: Array, rates: Array, minima: Array) -> Array:
    """Minimize x·H·x/2 + g·x, plus a quadratic penalty wherever `rates @ x` is under `minima`.

    A penalty, and not a hard constraint, gives an answer even where the constraints contradict each
    other. scipy's solvers would take longer to import than most plans take to make.
    """
    x = np.zeros(len(gradient))
    is_active = minima > 0
    for _ in range(_NEWTON_STEPS):
        active = rates[is_active]
        newton = np.linalg.solve(
            hessian + _PENALTY * active.T @ active, _PENALTY * minima[is_active] @ active - gradient
        )
        if (is_active == (rates @ newton < minima)).all():
            return np.asarray(newton)
        # The full step may break other constraints, so go only as far as is best.
        tried = x + _STEP_SHARES * (newton - x)
        violations = np.maximum(minima - tried @ rates.T, 0)
        costs = (tried * (tried @ hessian + 2 * gradient)).sum(axis=1)
        best = int((costs + _PENALTY * (violations**2).sum(axis=1)).argmin())
        x = tried[best]
        # What the next longer step would break is what stopped this one.
        is_active = (violations[best] > 0) | (violations[max(best - 1, 0)] > 0)
    return x


def _divide_long_legs(way: Array) -> Array:
    parts = np.ceil(np.linalg.norm(way[1:] - way[:-1], axis=1) / _MAX_LEG).astype(np.intp)
    corners, _ = divide_legs(way[:-1], way[1:], parts, offset=0.0)
    return np.vstack([corners, way[-1]])


def _drop_short_legs(way: Array) -> Array:
    while len(way) > 2:
        lengths = np.linalg.norm(way[1:] - way[:-1], axis=1)
        shortest = int(lengths.argmin())
        if lengths[shortest] >= _MIN_LEG_SHARE * min(lengths.max(), _MAX_LEG):
            break
        way = np.delete(way, min(shortest + 1, len(way) - 2), axis=0)
    return way
