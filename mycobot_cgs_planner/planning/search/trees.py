"""RRT-Connect (Kuffner and LaValle): grow a tree from each end of a move until the two meet.

Testing a hundred configurations costs little more than testing one. So each tree has many branches
growing at once, and a round tests the next few steps of them all. Some head for random targets, and
some for the other tree's newest nodes. One that is blocked, or arrives, makes room for another.

Steps are coarse. An edge gets the full check only when it is part of a way.
"""

from __future__ import annotations

from math import inf

import numpy as np

from ...common.arrays import Array, Indices, Mask
from .space import SearchSpace, sample_way

# Each tree has about this many branches growing.
_BRANCHES = 16
# In a round, at most this many of its new branches head for the other tree.
_CONNECTING_BRANCHES = 5
# A round tests this many steps of each branch.
_STEPS_AT_ONCE = 3
# This share of the random targets is drawn near the tree, which helps it out of a tight spot.
_SHARE_NEAR_TREE = 0.4
# Each has one of these standard deviations, in steps.
_SPREADS_NEAR_TREE = np.array([1.3, 4.5, 4.5])
# This share is drawn round the direct move, so that short ways are found first. The rest may be
# anywhere.
_SHARE_NEAR_DIRECT = 0.45
# Their standard deviation (rad).
_SPREAD_NEAR_DIRECT = 0.7
# A target that is nearer to the tree than this (rad) is not grown toward.
_MIN_LENGTH = 1e-6
# A pruned node gets this angle (rad) for every joint. So far away, it is never the nearest again.
_PRUNED = 1e6
# The parent of a root, and the node at a target that is not one of the other tree's.
_NO_NODE = -1


def connect_trees(
    space: SearchSpace, ends: Array, rounds: int, random: np.random.Generator
) -> Array | None:
    """Find some way between two `ends` (2, joints); None if the trees do not meet in `rounds`."""
    start_tree = _Tree(space, ends[0], is_from_start=True)
    goal_tree = _Tree(space, ends[1], is_from_start=False)
    for _ in range(rounds):
        space.monitor.check()
        start_tree.start_branches(goal_tree, random)
        goal_tree.start_branches(start_tree, random)
        start_steps, goal_steps = start_tree.list_steps(), goal_tree.list_steps()
        steps = np.vstack([start_steps, goal_steps])
        is_free = space.is_free(steps.reshape(-1, ends.shape[1])).reshape(-1, _STEPS_AT_ONCE)
        meetings = start_tree.grow(start_steps, is_free[: len(start_steps)])
        meetings += [pair[::-1] for pair in goal_tree.grow(goal_steps, is_free[len(start_steps) :])]
        for start_node, goal_node in meetings:
            from_start = start_tree.check_way_to(start_node)
            from_goal = goal_tree.check_way_to(goal_node)
            if from_start is not None and from_goal is not None:
                return np.vstack([from_start[:-1], from_goal[::-1]])
    return None


class _Tree:
    """One of the two trees. The arm moves away from the start's root, and toward the goal's.

    Attributes:
        nodes: (n, joints), in the order of their growth, so the root is node 0.
        newest: The nodes that the last round added on the way to random targets.
    """

    def __init__(self, space: SearchSpace, root: Array, is_from_start: bool) -> None:
        self._space = space
        self._is_from_start = is_from_start
        self.nodes = root[None].copy()
        self.newest: Indices = np.zeros(0, dtype=np.intp)
        self._parents = [_NO_NODE]
        # The nodes whose edge from their parent has passed the full check.
        self._checked = {0}
        # For each growing branch: the node at its tip, its target, and the other tree's node there.
        self._tips: Indices = np.zeros(0, dtype=np.intp)
        self._targets = np.zeros((0, len(root)))
        self._target_nodes: Indices = np.zeros(0, dtype=np.intp)

    def start_branches(self, other: _Tree, random: np.random.Generator) -> None:
        """Replace the branches that have ended. Each new one leaves the node nearest its target."""
        to_connect = random.permutation(other.newest)[:_CONNECTING_BRANCHES]
        count = max(_BRANCHES - len(self._tips) - len(to_connect), 0)
        drawn = self._draw_targets(count, other.nodes[0], random)
        targets = np.vstack([other.nodes[to_connect], drawn])
        target_nodes = np.append(to_connect, np.full(count, _NO_NODE))
        # Each row holds squared distances, less a constant that does not change their order.
        nearest = ((self.nodes**2).sum(axis=1) - 2 * targets @ self.nodes.T).argmin(axis=1)
        starts = self.nodes[nearest]
        may_grow = self._space.measure_costs(*self._orient(starts, targets)) < inf
        may_grow &= np.abs(targets - starts).max(axis=1) > _MIN_LENGTH
        self._tips = np.append(self._tips, nearest[may_grow])
        self._targets = np.vstack([self._targets, targets[may_grow]])
        self._target_nodes = np.append(self._target_nodes, target_nodes[may_grow])

    def list_steps(self) -> Array:
        """List the next steps (branches, steps, joints). A target in reach is a branch's last."""
        starts = self.nodes[self._tips]
        moves = self._targets - starts
        lengths = np.linalg.norm(moves, axis=1, keepdims=True)
        share_per_step = np.minimum(self._space.tree_step / lengths, 1 / _STEPS_AT_ONCE)
        shares = np.arange(1, _STEPS_AT_ONCE + 1) * share_per_step
        return np.asarray(starts[:, None] + shares[..., None] * moves[:, None])

    def grow(self, steps: Array, is_free: Mask) -> list[tuple[int, int]]:
        """Take each branch's `steps` while they are free, and add a node where it gets to.

        Returns:
            For each branch that has reached the other tree, its new node and the other's node.
        """
        taken = np.logical_and.accumulate(is_free, axis=1).sum(axis=1)
        grown = np.flatnonzero(taken)
        reached = steps[grown, taken[grown] - 1]
        new_nodes = len(self.nodes) + np.arange(len(grown))
        self.nodes = np.vstack([self.nodes, reached])
        self._parents += self._tips[grown].tolist()

        targets, target_nodes = self._targets[grown], self._target_nodes[grown]
        has_arrived = np.abs(targets - reached).max(axis=1) <= _MIN_LENGTH
        self.newest = new_nodes[target_nodes == _NO_NODE]
        self._tips, self._targets, self._target_nodes = new_nodes, targets, target_nodes
        self._keep_branches((taken[grown] == _STEPS_AT_ONCE) & ~has_arrived)
        has_met = has_arrived & (target_nodes != _NO_NODE)
        return list(zip(new_nodes[has_met].tolist(), target_nodes[has_met].tolist(), strict=True))

    def check_way_to(self, node: int) -> Array | None:
        """Give the way from the root to a node, if its edges pass the full check.

        An edge that fails is pruned, with all that has grown from it, and the result is None.
        """
        chain = [node]
        while chain[-1] != 0:
            chain.append(self._parents[chain[-1]])
        chain.reverse()
        space = self._space
        for child in chain:
            if self.nodes[child, 0] == _PRUNED:
                return None
            if child not in self._checked and not space.is_rough:
                leg = np.array(self._orient(self.nodes[self._parents[child]], self.nodes[child]))
                samples = sample_way(leg, space.check_step)[1:-1]
                if not space.is_free(samples).all() or space.find_blocked_leg(leg) is not None:
                    self._prune(child)
                    return None
                self._checked.add(child)
        return self.nodes[chain]

    def _draw_targets(self, count: int, other_root: Array, random: np.random.Generator) -> Array:
        """Draw configurations (count, joints): near the tree, near the direct move, or anywhere."""
        root = self.nodes[0]
        kinds, progress, spread_choices = random.random((3, count, 1))
        noise = random.normal(size=(count, len(root)))
        # The square root favours the newest nodes, which are those at the frontier.
        chosen = (len(self.nodes) * progress[:, 0] ** 0.5).astype(np.intp)
        spreads = _SPREADS_NEAR_TREE[(len(_SPREADS_NEAR_TREE) * spread_choices).astype(np.intp)]
        near_tree = self.nodes[chosen] + self._space.tree_step * spreads * noise
        near_direct = root + progress * (other_root - root) + _SPREAD_NEAR_DIRECT * noise
        lower, upper = self._space.bounds
        anywhere = lower + (upper - lower) * random.random(noise.shape)
        elsewhere = np.where(kinds < _SHARE_NEAR_TREE + _SHARE_NEAR_DIRECT, near_direct, anywhere)
        targets = np.where(kinds < _SHARE_NEAR_TREE, near_tree, elsewhere)
        return self._space.project(targets.clip(lower, upper))

    def _keep_branches(self, is_kept: Mask) -> None:
        self._tips = self._tips[is_kept]
        self._targets = self._targets[is_kept]
        self._target_nodes = self._target_nodes[is_kept]

    def _orient(self, parent: Array, child: Array) -> tuple[Array, Array]:
        """Put the ends of an edge in the order in which the arm would pass them."""
        return (parent, child) if self._is_from_start else (child, parent)

    def _prune(self, top: int) -> None:
        """Take a node and all its descendants out of use."""
        pruned = {top}
        for node in range(top + 1, len(self._parents)):
            if self._parents[node] in pruned:
                pruned.add(node)
        self.nodes[list(pruned)] = _PRUNED
        self._keep_branches(self.nodes[self._tips, 0] != _PRUNED)
        self.newest = self.newest[self.nodes[self.newest, 0] != _PRUNED]
