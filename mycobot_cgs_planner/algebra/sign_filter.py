"""Prove quickly, in floats, that a polynomial is nowhere zero on a piece of a curve.

Most pieces of a path come nowhere near a boundary of the reach or a joint limit. This filter
clears those, many at once, and leaves only the others to the much slower exact arithmetic.

Along a cubic piece, a polynomial of total degree D becomes one of degree n = 3D in t. Written as a
Bézier curve, that has n + 1 control values, its *Bernstein coefficients*, and stays between the
least and the greatest of them. So if all have one sign, it has no root. They are computed for each
of a few parts of the piece, through one fixed matrix, from its values at n + 1 fixed nodes.

A coefficient's sign is trusted only if its size exceeds a proved bound on its rounding error. Where
all are trusted, their changes of sign bound the number of roots, by Descartes' rule, and show
roughly where those are.
"""

from collections.abc import Sequence
from functools import cache
from itertools import islice
from math import comb, cos, pi

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_mpoly

from ..common.arrays import Array
from .polynomials import tabulate_coefficients, to_float

# The index of each polynomial that may be zero somewhere on a piece, with guesses at the values of
# t. There are at least as many guesses as roots, a double root counting twice. They are None if
# rounding leaves the number of roots in doubt.
RootGuesses = dict[int, list[float] | None]

# Each piece is tested in this many equal parts, since control values hug a shorter curve closer.
_PARTS = 8
# The greatest relative error of one floating-point operation.
_ROUNDING = 2.0**-53
# A piece's coordinates count as at least this large, which keeps the bound far above underflow.
_MIN_SCALE = 2.0**-10


class SignFilter:
    """Tests cubic Bézier pieces for roots of a fixed list of polynomials."""

    def __init__(self, polynomials: Sequence[fmpq_mpoly]) -> None:
        monomials, coefficients = tabulate_coefficients(polynomials)
        # (monomials, variables)
        self._exponents = np.array(monomials)
        # (polynomials, monomials)
        self._coefficients = _round_matrix(coefficients)
        self._monomial_degrees = self._exponents.sum(axis=1)
        self._degree = max(int(self._monomial_degrees.max()), 1)
        self._to_nodes, self._to_bernstein = _make_conversion_matrices(3 * self._degree)
        # With R the largest control coordinate and A = Σ|c|·R^degree, in units of the rounding:
        # a node's coordinate is off by 6R at most, a monomial by 7D·R^degree, a value by
        # (7D + terms + 1)·A, and the last product adds (3D + 2)·A times the matrix's norm.
        # Twice that covers the second-order terms and the rounding of the bound itself.
        roundings = 10 * self._degree + len(monomials) + 3
        norm = np.abs(self._to_bernstein).sum(axis=0).max()
        self._error_weights = 2 * roundings * norm * _ROUNDING * np.abs(self._coefficients)
        # Where each Bernstein coefficient stands along the piece, from 0 to `_PARTS`.
        within_part = np.linspace(0, 1, 3 * self._degree + 1)
        self._places = (np.arange(_PARTS)[:, None] + within_part).ravel()

    def find_possible_roots(self, controls: Array) -> dict[int, RootGuesses]:
        """Find the pieces on which some polynomial may be zero, the pieces' ends included.

        Args:
            controls: (pieces, 4, variables), the control points.

        Returns:
            The guesses for each such piece, by its index, in order. All others are proved clear.
        """
        bernstein, error = self._compute_bernstein(controls)
        is_clear = (bernstein.min(axis=2) > error) | (bernstein.max(axis=2) < -error)
        pieces, polynomials = (~is_clear).T.nonzero()
        found: dict[int, RootGuesses] = {}
        if len(pieces):
            guesses = self._guess_roots(bernstein[polynomials, pieces], error[polynomials, pieces])
            for piece, polynomial, places in zip(
                pieces.tolist(), polynomials.tolist(), guesses, strict=True
            ):
                found.setdefault(piece, {})[polynomial] = places
        return found

    def _guess_roots(self, bernstein: Array, error: Array) -> list[list[float] | None]:
        """Find each t at which a row of coefficients, joined by straight lines, crosses zero."""
        is_trusted = np.abs(bernstein).min(axis=1) > error
        is_positive = bernstein > 0
        changes_sign = is_positive[:, :-1] != is_positive[:, 1:]
        rows, columns = (changes_sign & is_trusted[:, None]).nonzero()
        before, after = bernstein[rows, columns], bernstein[rows, columns + 1]
        start, end = self._places[columns], self._places[columns + 1]
        crossings = iter(((start + (end - start) * before / (before - after)) / _PARTS).tolist())
        counts = np.bincount(rows, minlength=len(is_trusted)).tolist()
        return [list(islice(crossings, count)) or None for count in counts]

    def _compute_bernstein(self, controls: Array) -> tuple[Array, Array]:
        """Compute every polynomial's Bernstein coefficients along every piece.

        Returns:
            The coefficients (polynomials, pieces, parts·(n + 1)), and the bound on their rounding
            error (polynomials, pieces).
        """
        # (variables, pieces, n + 1)
        nodes = controls.transpose(2, 0, 1) @ self._to_nodes
        powers = np.ones((self._degree + 1, *nodes.shape))
        for exponent in range(self._degree):
            powers[exponent + 1] = powers[exponent] * nodes
        # (monomials, pieces, n + 1)
        monomials = powers[self._exponents, np.arange(len(nodes))].prod(axis=1)
        values = self._coefficients @ monomials.reshape(len(monomials), -1)
        bernstein = values.reshape(-1, *nodes.shape[1:]) @ self._to_bernstein
        scale = np.maximum(np.abs(controls).max(axis=(1, 2)), _MIN_SCALE)
        return bernstein, self._error_weights @ scale ** self._monomial_degrees[:, None]


@cache
def _make_conversion_matrices(degree: int) -> tuple[Array, Array]:
    """Work out two matrices exactly, and round them. Both multiply from the right.

    Returns:
        The one that takes a cubic's control points to its points at the nodes, and the one that
        takes a polynomial's values at the nodes to its Bernstein coefficients on all parts.
    """
    # Any distinct nodes are correct; those near Chebyshev's keep the matrix's norm small.
    grid = 64 * degree**2
    nodes = [fmpq(round(grid * (1 - cos(pi * k / degree)) / 2), grid) for k in range(degree + 1)]
    from_values = _evaluate_bernstein_basis(degree, nodes).inv()
    blocks = []
    for part in range(_PARTS):
        at_nodes_of_part = _evaluate_bernstein_basis(degree, [(part + t) / _PARTS for t in nodes])
        # From right to left: the whole piece's coefficients, the part's values, its coefficients.
        blocks.append(_round_matrix(from_values * at_nodes_of_part * from_values))
    return _round_matrix(_evaluate_bernstein_basis(3, nodes)).T, np.vstack(blocks).T


def _evaluate_bernstein_basis(degree: int, nodes: list[fmpq]) -> fmpq_mat:
    """Compute the weight of each control value at each node: (nodes, degree + 1)."""
    indices = range(degree + 1)
    return fmpq_mat(
        [[comb(degree, k) * t**k * (1 - t) ** (degree - k) for k in indices] for t in nodes]
    )


def _round_matrix(matrix: fmpq_mat) -> Array:
    return np.array([[to_float(entry) for entry in row] for row in matrix.tolist()])
