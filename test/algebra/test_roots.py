from itertools import pairwise
from math import prod

import numpy as np
import pytest
from flint import fmpq, fmpq_poly, fmpz_mat
from hypothesis import given
from hypothesis import strategies as st

from mycobot_cgs_planner.algebra.cells import Walls
from mycobot_cgs_planner.algebra.counting import compute_signature
from mycobot_cgs_planner.algebra.polynomials import (
    Evaluator,
    from_terms,
    make_bezier_piece,
    to_rational,
)
from mycobot_cgs_planner.algebra.roots import (
    confirm_roots,
    find_real_roots,
    find_unit_roots,
    make_square_free,
)
from mycobot_cgs_planner.algebra.sign_filter import SignFilter

planted = st.lists(st.fractions(-1, 2, max_denominator=16), max_size=5)


def with_roots(roots):
    return prod((fmpq_poly([-to_rational(root), 1]) for root in roots), start=fmpq_poly([1, 0, 1]))


@given(planted, planted)
def test_planted_roots_are_found_once_each_and_traced_to_their_polynomials(first, second):
    roots = find_unit_roots([with_roots(first), with_roots(second)])
    expected = sorted(root for root in {*first, *second} if 0 < root < 1)
    assert [root.is_root_of(make_square_free(with_roots(first))) for root in roots] == [
        r in first for r in expected
    ]
    assert [float(root) for root in roots] == pytest.approx(expected, abs=3e-14)
    assert [float(r) for r in find_real_roots(with_roots(first))] == pytest.approx(
        sorted(set(first))
    )


def test_roots_closer_than_floats_can_tell_are_kept_apart():
    third, gap = fmpq(1, 3), fmpq(1, 10**60)
    first, second = find_unit_roots([fmpq_poly([-third, 1]), fmpq_poly([-third - gap, 1])])
    assert first.low < third < first.high <= second.low < third + gap < second.high


@given(st.lists(st.integers(-2, 2), min_size=1, max_size=5))
def test_signature_obeys_sylvesters_law_of_inertia(diagonal):
    size = len(diagonal)
    change = np.tril(np.arange(size * size).reshape(size, size) % 5 - 2, -1) + np.eye(
        size, dtype=int
    )
    matrix = change @ np.diag(diagonal) @ change.T
    assert compute_signature(fmpz_mat(matrix.tolist())) == np.sign(diagonal).sum()


def test_zero_coefficients_do_not_upset_descartes_rule():
    assert compute_signature(fmpz_mat([[0, 1], [1, 0]])) == 0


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
    cleared = ~np.isin(range(count), list(SignFilter([circle]).find_possible_roots(controls)))
    substituted = [
        Evaluator([circle]).substitute(make_bezier_piece(piece))[0] for piece in controls.tolist()
    ]
    rooted = np.array(
        [any(r.imag == 0 and 0 <= r.real <= 1 for r, _ in p.complex_roots()) for p in substituted]
    )
    assert not (cleared & rooted).any()
    assert cleared.sum() > 30
    assert rooted.sum() > 30


def test_a_root_that_floats_cannot_find_is_still_placed():
    # Its values near the root are far below the rounding of its coefficients.
    third = fmpq_poly([fmpq(-1, 3), 1])
    (root,) = find_unit_roots([third**9 + third * fmpq(1, 10**40)])
    assert float(root) == pytest.approx(1 / 3, abs=3e-14)


@pytest.mark.parametrize(
    ("roots", "guesses"),
    [([0.3], [0.29, 0.31]), ([0.3, 0.3], [0.29, 0.31]), ([], [0.5]), ([1], [0.99]), ([0], [0.01])],
)
def test_guesses_that_are_not_each_a_root_inside_the_piece_are_not_confirmed(roots, guesses):
    assert confirm_roots(with_roots(roots), guesses) is None


def test_good_guesses_are_confirmed():
    roots = confirm_roots(with_roots([0.3, 0.32, 0.9, 1.5]), [0.29, 0.33, 0.8])
    assert [float(root) for root in roots] == pytest.approx([0.3, 0.32, 0.9], abs=3e-14)


@pytest.mark.parametrize("apart", [0.1, 1e-3, 1e-7, 1e-13, 1e-16, 0])
def test_cuts_are_the_roots_that_flint_finds_however_near_two_walls_are(apart):
    radii = [fmpq(1, 3), fmpq(1, 3) + to_rational(apart)]
    circles = [
        from_terms([((2, 0), 1, 1), ((0, 2), 1, 1), ((0, 0), -(int(r.p) ** 2), int(r.q) ** 2)], 2)
        for r in radii
    ]
    walls, seen = Walls(circles, None), 0
    for controls in np.random.default_rng(0).uniform(-0.6, 0.6, (40, 1, 4, 2)):
        cells, piece = (
            walls.cells(controls, lambda _: None),
            make_bezier_piece(controls[0].tolist()),
        )
        for wall, circle in enumerate(circles):
            roots = Evaluator([circle]).substitute(piece)[0].complex_roots()
            expected = sorted(float(r.real) for r, _ in roots if r.imag == 0 and 0 < r.real < 1)
            found = [cell.end for cell in cells if wall in cell.end.walls]
            assert [float(cut) for cut in found] == pytest.approx(expected, abs=1e-13)
            for before, after in pairwise(cells):
                crossed = circle(*before.point) * circle(*after.point) < 0
                assert crossed == (wall in before.end.walls)
            seen += len(found)
    assert seen > 60
