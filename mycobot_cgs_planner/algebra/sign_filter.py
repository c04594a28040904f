"""Prove in floating point, with a bound on the rounding error, that polynomials keep their sign.

Along a cubic piece a polynomial of total degree D has degree n = 3D. Its values at n + 1 fixed
nodes give, through one fixed matrix, its Bernstein coefficients on each of a few parts of the
piece. If all have one sign, so has the polynomial. A coefficient counts only if it exceeds the
bound on its error. Where all count, their changes of sign bound the number of roots, by Descartes'
rule. Whatever is not cleared here goes to exact arithmetic.
"""

from collections.abc import Sequence
from functools import cache
from itertools import islice
from math import comb, cos, pi

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_mpoly
from numpy.typing import NDArray

from .polynomials import coefficient_table, rounded

Floats = NDArray[np.float64]
# By the index of each polynomial that may vanish on a piece: rough values of t, at least as many as
# its roots there, counted with multiplicity. None if there is no such bound.
Suspects = dict[int, list[float] | None]

_PARTS = 8
_ROUNDING = 2.0**-53
# A floor on the scale of a piece keeps the error bound far above any underflow.
_LEAST_SCALE = 2.0**-10


class SignFilter:
    """Clears cubic Bézier pieces of the roots of a fixed list of polynomials."""

    def __init__(self, polynomials: Sequence[fmpq_mpoly]) -> None:
        monomials, coefficients = coefficient_table(polynomials)
        self._exponents, self._coefficients = np.array(monomials), _floats(coefficients)
        self._degrees = self._exponents.sum(axis=1)
        self._degree = max(int(self._degrees.max()), 1)
        self._cubic_basis, self._to_bernstein = _matrices(3 * self._degree)
        # With R the largest control coordinate and A = Σ|c|·R^degree, in units of the rounding:
        # a node's coordinate is off by 6R at most, a monomial by 7D·R^degree, a value by
        # (7D + terms + 1)·A, and the last product adds (3D + 2)·A times the matrix's norm.
        # Twice that covers the second-order terms and the rounding of the bound itself.
        steps = 10 * self._degree + len(monomials) + 3
        norm = np.abs(self._to_bernstein).sum(axis=0).max()
        self._error_weights = 2 * steps * norm * _ROUNDING * np.abs(self._coefficients)
        self._places = (
            np.arange(_PARTS)[:, None] + np.linspace(0, 1, 3 * self._degree + 1)
        ).ravel()

    def suspects(self, controls: Floats) -> dict[int, Suspects]:
        """For controls (pieces, 4, variables), in order: each piece that may have a root.

        The ends of a piece are included.
        """
        bernstein, error = self._bernstein(controls)
        cleared = (bernstein.min(axis=2) > error) | (bernstein.max(axis=2) < -error)
        pieces, polynomials = (~cleared).T.nonzero()
        found: dict[int, Suspects] = {}
        if len(pieces):
            guesses = self._guesses(bernstein[polynomials, pieces], error[polynomials, pieces])
            for piece, index, places in zip(
                pieces.tolist(), polynomials.tolist(), guesses, strict=True
            ):
                found.setdefault(piece, {})[index] = places
        return found

    def _guesses(self, bernstein: Floats, error: Floats) -> list[list[float] | None]:
        """Where each row's control polygon crosses zero."""
        sure, positive = np.abs(bernstein).min(axis=1) > error, bernstein > 0
        rows, columns = ((positive[:, :-1] != positive[:, 1:]) & sure[:, None]).nonzero()
        before, after = bernstein[rows, columns], bernstein[rows, columns + 1]
        start, end = self._places[columns], self._places[columns + 1]
        places = iter(((start + (end - start) * before / (before - after)) / _PARTS).tolist())
        counts = np.bincount(rows, minlength=len(sure)).tolist()
        return [list(islice(places, count)) or None for count in counts]

    def _bernstein(self, controls: Floats) -> tuple[Floats, Floats]:
        """The coefficients (polynomials, pieces, all parts'), and the bound on each row's error."""
        nodes = controls.transpose(2, 0, 1) @ self._cubic_basis
        powers = np.ones((self._degree + 1, *nodes.shape))
        for exponent in range(self._degree):
            powers[exponent + 1] = powers[exponent] * nodes
        monomials = powers[self._exponents, np.arange(len(nodes))].prod(axis=1)
        values = self._coefficients @ monomials.reshape(len(monomials), -1)
        bernstein = values.reshape(-1, *nodes.shape[1:]) @ self._to_bernstein
        scale = np.maximum(np.abs(controls).max(axis=(1, 2)), _LEAST_SCALE)
        return bernstein, self._error_weights @ scale ** self._degrees[:, None]


@cache
def _matrices(degree: int) -> tuple[Floats, Floats]:
    """Control points to nodes, and node values to Bernstein coefficients; exact, then rounded."""
    # Any distinct nodes are correct; those near Chebyshev's keep the matrix's norm small.
    grid = 64 * degree**2
    nodes = [fmpq(round(grid * (1 - cos(pi * k / degree)) / 2), grid) for k in range(degree + 1)]
    from_values = _bernstein_basis(degree, nodes).inv()
    parts = [
        from_values * _bernstein_basis(degree, [(part + t) / _PARTS for t in nodes]) * from_values
        for part in range(_PARTS)
    ]
    return _floats(_bernstein_basis(3, nodes)).T, np.vstack([_floats(part) for part in parts]).T


def _bernstein_basis(degree: int, nodes: list[fmpq]) -> fmpq_mat:
    orders = range(degree + 1)
    return fmpq_mat(
        [[comb(degree, k) * t**k * (1 - t) ** (degree - k) for k in orders] for t in nodes]
    )


def _floats(matrix: fmpq_mat) -> Floats:
    return np.array([[rounded(entry) for entry in row] for row in matrix.tolist()])
