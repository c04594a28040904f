"""Cheap lower bounds on the gaps of all pairs, with each first solid taken as a ball round it.

They bound a function that changes no faster than the joints can move that solid. Single precision
halves the work, and each bound is lowered by more than that can err.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Array
from ..geometry.solids import core_sizes, invert_transforms
from ..robot.shapes import Shape

# A distance takes under 64 roundings, each of at most 2⁻²⁴ of the largest length that is in it.
_ROUNDING = 2.0**-18


@dataclass(frozen=True)
class LinkFrames:
    """For some poses: (7, n, 4, 4) of the base and the links, and the first five inverted.

    Only those five have anything farther out that they can hit.
    """

    links: Array
    inverses: Array

    @classmethod
    def of(cls, links: Array) -> "LinkFrames":
        return cls(links, invert_transforms(links[:5]))

    def __len__(self) -> int:
        return self.links.shape[1]


@dataclass(frozen=True)
class Group:
    """Pairs each of the arm's `firsts` with each of the `seconds`, which are all on one link."""

    firsts: range
    seconds: range


class BroadPhase:
    """The pairs are those of the groups in turn, with the first solid changing fastest."""

    def __init__(self, parts: Sequence[Shape], groups: Sequence[Group], reach: float) -> None:
        own = parts[: max(group.firsts.stop for group in groups)]
        # One product with this places the centres of the arm's solids, given its frames.
        centers = np.zeros((len(own), 7, 4))
        for row, part in zip(centers, own, strict=True):
            row[part.link + 1] = *part.solid.center, 1
        self._centers = _single(centers.reshape(-1, 28))
        self._views, sizes, radii = [], [], []
        for group in groups:
            firsts, seconds = ([parts[k].solid for k in ks] for ks in (group.firsts, group.seconds))
            views = invert_transforms(np.array([solid.pose for solid in seconds]))[:, :3].swapaxes(
                0, 1
            )
            link, chosen = parts[group.seconds[0]].link + 1, group.firsts
            self._views.append((link, slice(chosen.start, chosen.stop), _single(views)))
            sizes.append(core_sizes(seconds).repeat(len(firsts), axis=1))
            scales = [reach + np.abs(s.center).sum() + s.core_radius + s.ball for s in seconds]
            around = [s.ball + _ROUNDING * scale for s, scale in zip(seconds, scales, strict=True)]
            radii.append(np.add.outer(around, [s.core_radius + s.ball for s in firsts]).ravel())
        self._sizes = _single(np.hstack(sizes)[..., None])
        self._radii = _single(np.hstack(radii)[:, None])

    def gaps(self, frames: LinkFrames) -> Array:
        """(pairs, poses)."""
        count, row = len(frames), 0
        centers = self._centers @ _single(frames.links.transpose(2, 0, 3, 1)).reshape(4, 28, count)
        inverses = _single(frames.inverses.transpose(0, 2, 3, 1))
        seen = np.empty((3, len(self._radii), count), dtype=np.float32)
        for link, firsts, views in self._views:
            points = centers[:, firsts]
            if link:
                points = np.einsum("ijn,jkn->ikn", inverses[link], points)
            end = row + views.shape[1] * points.shape[1]
            out = seen[:, row:end].reshape(3, views.shape[1], -1)
            np.matmul(views, points.reshape(4, -1), out=out)
            row = end
        np.abs(seen, out=seen)
        gaps, y, z = np.square(_beyond(seen, self._sizes[:3]), out=seen)
        gaps += y
        np.square(_beyond(np.sqrt(gaps, out=gaps), self._sizes[3]), out=gaps)
        gaps += z
        return np.subtract(np.sqrt(gaps, out=gaps), self._radii, out=gaps)


def _beyond(lengths: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """In place, by how much each is the greater, or 0."""
    lengths -= sizes
    return lengths.clip(0, np.inf, out=lengths)


def _single(values: Array) -> np.ndarray:
    return np.ascontiguousarray(values, dtype=np.float32)
