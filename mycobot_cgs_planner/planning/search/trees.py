"""RRT-Connect (Kuffner and LaValle), many branches at a time, since a check costs little more."""

from __future__ import annotations

import numpy as np

from ...common.arrays import Array, Indices, Mask
from .roadmap import Space, along

_BRANCHES = 32
_STEP = 0.08
_STEPS_AT_ONCE = np.arange(1, 5)
_GROWTH, _PURSUIT = 0.64, 2.6
# Half of the targets are drawn this far (rad) from the tree, which helps it out of a tight spot.
_SPREADS = (0.05, 0.15, 0.5)
_CUT_OFF = 1e6


def connect(space: Space, ends: Array, rounds: int, random: np.random.Generator) -> Array | None:
    """The corners of some way between two poses, if the trees meet in so many rounds."""
    trees = _Tree(space, ends[0], outward=True), _Tree(space, ends[1], outward=False)
    for turn in range(rounds):
        # The smaller tree is the one that is hemmed in, so it gets two turns of three.
        first = turn // 3 % 2 if turn % 3 == 0 else int(len(trees[1].poses) < len(trees[0].poses))
        growing, pursuing = trees[first], trees[1 - first]
        new = growing.extend(growing.targets(random), _GROWTH)[0]
        new = new[new >= 0]
        met, arrived = pursuing.extend(growing.poses[new], _PURSUIT)
        for ours, theirs in zip(new[arrived], met[arrived], strict=True):
            nodes = (theirs, ours) if first else (ours, theirs)
            there, back = (tree.checked_way(node) for tree, node in zip(trees, nodes, strict=True))
            if there is not None and back is not None:
                return np.vstack([there[:-1], back[::-1]])
    return None


class _Tree:
    """An `outward` one grows the way that the arm will move."""

    def __init__(self, space: Space, root: Array, outward: bool) -> None:
        self._space, self._outward = space, outward
        self.poses, self._parents = root[None].copy(), [-1]
        self._checked = {0}

    def targets(self, random: np.random.Generator) -> Array:
        shape = _BRANCHES // 2, self.poses.shape[1]
        # The newest nodes are those at the frontier.
        nodes = (len(self.poses) * random.random(shape[0]) ** 0.5).astype(np.intp)
        near = self.poses[nodes] + random.choice(_SPREADS, (shape[0], 1)) * random.normal(
            size=shape
        )
        least, most = self._space.span
        poses = np.vstack([near, random.uniform(least, most, shape)])
        return self._space.admitted(poses.clip(least, most))

    def extend(self, targets: Array, reach: float) -> tuple[Indices, Mask]:
        """Grow toward each target: the new nodes, or -1, and whether each is its target."""
        nearest = ((self.poses**2).sum(axis=1) - 2 * targets @ self.poses.T).argmin(axis=1)
        starts = self.poses[nearest]
        lengths = np.linalg.norm(targets - starts, axis=1)
        counts = np.maximum(np.ceil(lengths / _STEP), 2)
        most = np.minimum(counts, reach // _STEP) * (lengths > 1e-6)
        most *= self._space.costs(*self._as_moved(starts, targets)) < np.inf
        taken, going = np.zeros(len(targets)), most > 0
        while going.any():
            steps = np.minimum(taken[going, None] + _STEPS_AT_ONCE, most[going, None])
            shares = (steps / counts[going, None])[..., None]
            poses = starts[going, None] + shares * (targets - starts)[going, None]
            free = self._space.free(poses.reshape(-1, poses.shape[2])).reshape(steps.shape)
            reached = (steps * np.logical_and.accumulate(free, axis=1)).max(axis=1)
            taken[going] = np.maximum(taken[going], reached)
            going[going] = free.all(axis=1) & (steps[:, -1] < most[going])
        grown, arrived = taken > 0, taken == counts
        ends = np.where(
            arrived[:, None], targets, starts + (taken / counts)[:, None] * (targets - starts)
        )
        nodes = np.where(grown, len(self.poses) + grown.cumsum() - 1, -1)
        self.poses = np.vstack([self.poses, ends[grown]])
        self._parents += nearest[grown].tolist()
        return nodes, arrived

    def checked_way(self, node: int) -> Array | None:
        """The poses from the root to a node. A leg that fails a closer look is cut off."""
        nodes = [node]
        while nodes[-1]:
            nodes.append(self._parents[nodes[-1]])
        for child in reversed(nodes):
            if self.poses[child, 0] == _CUT_OFF:
                return None
            if child not in self._checked:
                leg = np.array(self._as_moved(self.poses[self._parents[child]], self.poses[child]))
                samples = along(leg, self._space.step)[1:-1]
                if not self._space.free(samples).all() or self._space.failing_leg(leg) is not None:
                    self._cut_off(child)
                    return None
                self._checked.add(child)
        return self.poses[nodes[::-1]]

    def _as_moved(self, inner: Array, outer: Array) -> tuple[Array, Array]:
        return (inner, outer) if self._outward else (outer, inner)

    def _cut_off(self, top: int) -> None:
        gone = {top}
        for node in range(top + 1, len(self._parents)):
            if self._parents[node] in gone:
                gone.add(node)
        # So far away, they are never the nearest again.
        self.poses[list(gone)] = _CUT_OFF
