"""RRT-Connect (Kuffner and LaValle): grow a tree from each end of a move until the two meet.

A tree grows many edges at a time, since testing many configurations costs little more than testing
one. It tests them at coarse steps. An edge gets the full check only when it is part of a way.
"""

from __future__ import annotations

import numpy as np

from ...common.arrays import Array, Indices, Mask
from .space import SearchSpace, sample_way

# In each round, one tree grows toward this many random targets.
_TARGETS = 32
# A tree grows toward a random target by at most this far (rad).
_EXTEND_REACH = 0.64
# The other tree then grows toward the new nodes, by at most this far (rad).
_CONNECT_REACH = 2.6
# A growing edge is tested at steps of about this length (rad).
_STEP = 0.08
# This many steps of a growing edge are tested at a time.
_STEPS_AT_ONCE = 4
# Half of the targets are drawn near the tree, which helps it out of a tight spot. Each has one of
# these standard deviations (rad).
_SPREADS = (0.05, 0.15, 0.5)
# A target that is nearer to the tree than this (rad) is not grown toward.
_MIN_LENGTH = 1e-6
# A pruned node gets this angle (rad) for every joint. So far away, it is never the nearest again.
_PRUNED = 1e6
# The parent of a root, and the result of a growth that got nowhere.
_NO_NODE = -1


def connect_trees(
    space: SearchSpace, ends: Array, rounds: int, random: np.random.Generator
) -> Array | None:
    """Find some way between two `ends` (2, joints); None if the trees do not meet in `rounds`."""
    start_tree = _Tree(space, ends[0], is_from_start=True)
    goal_tree = _Tree(space, ends[1], is_from_start=False)
    for turn in range(rounds):
        # The smaller tree is the one that is hemmed in, so it leads in two rounds of three. The
        # trees take turns to lead in the third.
        if turn % 3 == 0:
            goal_leads = turn // 3 % 2 == 1
        else:
            goal_leads = len(goal_tree.nodes) < len(start_tree.nodes)
        leader, follower = (goal_tree, start_tree) if goal_leads else (start_tree, goal_tree)
        new_nodes, _ = leader.extend(leader.draw_targets(random), _EXTEND_REACH)
        new_nodes = new_nodes[new_nodes != _NO_NODE]
        followed, has_met = follower.extend(leader.nodes[new_nodes], _CONNECT_REACH)
        start_nodes, goal_nodes = (followed, new_nodes) if goal_leads else (new_nodes, followed)
        for start_node, goal_node in zip(start_nodes[has_met], goal_nodes[has_met], strict=True):
            from_start = start_tree.check_way_to(start_node)
            from_goal = goal_tree.check_way_to(goal_node)
            if from_start is not None and from_goal is not None:
                return np.vstack([from_start[:-1], from_goal[::-1]])
    return None


class _Tree:
    """One of the two trees. The arm moves away from the start's root, and toward the goal's.

    Attributes:
        nodes: (n, joints), in the order of their growth, so the root is node 0.
    """

    def __init__(self, space: SearchSpace, root: Array, is_from_start: bool) -> None:
        self._space = space
        self._is_from_start = is_from_start
        self.nodes = root[None].copy()
        self._parents = [_NO_NODE]
        # The nodes whose edge from their parent has passed the full check.
        self._checked = {0}

    def draw_targets(self, random: np.random.Generator) -> Array:
        """Draw configurations to grow toward: half near the tree, and half anywhere."""
        count = _TARGETS // 2
        shape = count, self.nodes.shape[1]
        # The square root favours the newest nodes, which are those at the frontier.
        chosen = (len(self.nodes) * random.random(count) ** 0.5).astype(np.intp)
        spreads = random.choice(_SPREADS, (count, 1))
        near = self.nodes[chosen] + spreads * random.normal(size=shape)
        lower, upper = self._space.bounds
        anywhere = random.uniform(lower, upper, shape)
        return self._space.project(np.vstack([near, anywhere]).clip(lower, upper))

    def extend(self, targets: Array, reach: float) -> tuple[Indices, Mask]:
        """Grow from the nearest node toward each target, while it is free, by up to `reach` (rad).

        Returns:
            For each target, the new node or `_NO_NODE`, and whether that is the target itself.
        """
        # Each row holds squared distances, less a constant that does not change their order.
        nearest = ((self.nodes**2).sum(axis=1) - 2 * targets @ self.nodes.T).argmin(axis=1)
        starts = self.nodes[nearest]
        moves = targets - starts
        lengths = np.linalg.norm(moves, axis=1)
        steps_to_target = np.maximum(np.ceil(lengths / _STEP), 2)
        is_allowed = self._space.measure_costs(*self._orient(starts, targets)) < np.inf
        may_grow = is_allowed & (lengths > _MIN_LENGTH)
        max_steps = np.minimum(steps_to_target, reach // _STEP) * may_grow
        steps_taken = self._count_free_steps(starts, moves, steps_to_target, max_steps)

        has_grown = steps_taken > 0
        has_arrived = steps_taken == steps_to_target
        partway = starts + (steps_taken / steps_to_target)[:, None] * moves
        ends = np.where(has_arrived[:, None], targets, partway)
        new_nodes = np.where(has_grown, len(self.nodes) + has_grown.cumsum() - 1, _NO_NODE)
        self.nodes = np.vstack([self.nodes, ends[has_grown]])
        self._parents += nearest[has_grown].tolist()
        return new_nodes, has_arrived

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
            if child not in self._checked:
                leg = np.array(self._orient(self.nodes[self._parents[child]], self.nodes[child]))
                samples = sample_way(leg, space.check_step)[1:-1]
                if not space.is_free(samples).all() or space.find_blocked_leg(leg) is not None:
                    self._prune(child)
                    return None
                self._checked.add(child)
        return self.nodes[chain]

    def _count_free_steps(
        self, starts: Array, moves: Array, divisions: Array, max_steps: Array
    ) -> Array:
        """Count the steps, up to `max_steps`, that each move makes before one that is not free.

        Args:
            starts, moves: (n, joints), where each move begins, and its whole change of angles.
            divisions: (n,), the number of equal steps that each whole move has.
        """
        taken = np.zeros(len(starts))
        ahead = np.arange(1, _STEPS_AT_ONCE + 1)
        is_going = max_steps > 0
        while is_going.any():
            steps = np.minimum(taken[is_going, None] + ahead, max_steps[is_going, None])
            shares = (steps / divisions[is_going, None])[..., None]
            samples = starts[is_going, None] + shares * moves[is_going, None]
            is_free = self._space.is_free(samples.reshape(-1, starts.shape[1])).reshape(steps.shape)
            reached = (steps * np.logical_and.accumulate(is_free, axis=1)).max(axis=1)
            taken[is_going] = np.maximum(taken[is_going], reached)
            is_going[is_going] = is_free.all(axis=1) & (steps[:, -1] < max_steps[is_going])
        return taken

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
