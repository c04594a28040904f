from math import prod

import numpy as np
import pytest
from flint import fmpq, fmpq_poly, fmpz_mat
from hypothesis import given
from hypothesis import strategies as st

from mycobot_cgs_planner.algebra.counting import signature
from mycobot_cgs_planner.algebra.polynomials import Evaluator, bezier_piece, exact, from_terms
from mycobot_cgs_planner.algebra.roots import real_roots, square_free, unit_roots
from mycobot_cgs_planner.algebra.sign_filter import SignFilter

planted = st.lists(st.fractions(-1, 2, max_denominator=16), max_size=5)


def with_roots(roots):
    return prod((fmpq_poly([-exact(root), 1]) for root in roots), start=fmpq_poly([1, 0, 1]))


@given(planted, planted)
def test_planted_roots_are_found_once_each_and_traced_to_their_polynomials(first, second):
    roots = unit_roots([with_roots(first), with_roots(second)])
    expected = sorted(root for root in {*first, *second} if 0 < root < 1)
    assert [root.is_root_of(square_free(with_roots(first))) for root in roots] == [
        r in first for r in expected
    ]
    assert [float(root) for root in roots] == pytest.approx(expected, abs=3e-14)
    assert [float(r) for r in real_roots(with_roots(first))] == pytest.approx(sorted(set(first)))


def test_roots_closer_than_floats_can_tell_are_kept_apart():
    third, gap = fmpq(1, 3), fmpq(1, 10**60)
    first, second = unit_roots([fmpq_poly([-third, 1]), fmpq_poly([-third - gap, 1])])
    assert first.low < third < first.high <= second.low < third + gap < second.high


@given(st.lists(st.integers(-2, 2), min_size=1, max_size=5))
def test_signature_obeys_sylvesters_law_of_inertia(diagonal):
    size = len(diagonal)
    change = np.tril(np.arange(size * size).reshape(size, size) % 5 - 2, -1) + np.eye(
        size, dtype=int
    )
    matrix = change @ np.diag(diagonal) @ change.T
    assert signature(fmpz_mat(matrix.tolist())) == np.sign(diagonal).sum()


def test_zero_coefficients_do_not_upset_descartes_rule():
    assert signature(fmpz_mat([[0, 1], [1, 0]])) == 0


def test_the_float_filter_never_clears_a_piece_that_has_a_root():
    # (x² + y²)² = 1/81, met at a grazing angle, missed or crossed by amounts down to rounding.
    circle = from_terms([((4, 0), 1, 1), ((2, 2), 2, 1), ((0, 4), 1, 1), ((0, 0), -1, 81)], 2)
    random, count = np.random.default_rng(0), 300
    misses = random.choice([-1, 1], count) * 10 ** random.uniform(-18, -1, count)
    controls = np.empty((count, 4, 2))
    controls[:, :, 0] = (1 / 3 + misses)[:, None]
    controls[:, :, 1] = np.sort(random.uniform(-1, 1, (count, 4))) * 10 ** random.uniform(
        -9, 0, (count, 1)
    )
    controls[::3, 0, 1] = 0
    (cleared,) = SignFilter([circle]).cleared(controls)
    substituted = [Evaluator([circle]).along(bezier_piece(piece))[0] for piece in controls.tolist()]
    rooted = np.array(
        [any(r.imag == 0 and 0 <= r.real <= 1 for r, _ in p.complex_roots()) for p in substituted]
    )
    assert not (cleared & rooted).any()
    assert cleared.sum() > 30
    assert rooted.sum() > 30


def test_a_root_that_floats_cannot_find_is_still_placed():
    # Its values near the root are far below the rounding of its coefficients.
    third = fmpq_poly([fmpq(-1, 3), 1])
    (root,) = unit_roots([third**9 + third * fmpq(1, 10**40)])
    assert float(root) == pytest.approx(1 / 3, abs=3e-14)
