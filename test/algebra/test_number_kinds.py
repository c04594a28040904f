"""Enclosures and surds, against rationals and many-digit floats."""

from fractions import Fraction
from itertools import product
from random import Random

import mpmath
import numpy as np
from flint import fmpq, fmpq_poly

from mycobot_cgs_planner.algebra.affine import Affine
from mycobot_cgs_planner.algebra.surds import Surd, find_cut_polynomials, sign


def test_an_enclosure_holds_the_exact_value_at_every_width():
    random, count = np.random.default_rng(0), 300
    mids, slopes = random.normal(size=(2, 3, count))
    slopes *= 10.0 ** random.integers(-17, 0, count)

    def formula(x, y, z, root, third):
        first = root(x * x + y * y * third) * (z - x + third * 0 * y)
        return first - (x + third) * (third - y) * -third * root(z * z)

    mid, slope, error = formula(*map(Affine.of, mids, slopes), Affine.sqrt, fmpq(1, 3)).bounds()
    with mpmath.workprec(300):
        for index, place in product(range(count), (-1, -0.3, 0, 1)):
            point = [
                mpmath.mpf(m) + mpmath.mpf(s) * place
                for m, s in zip(mids[:, index], slopes[:, index], strict=True)
            ]
            true = formula(*point, mpmath.sqrt, mpmath.mpf(1) / 3)
            assert abs(true - mid[index] - mpmath.mpf(slope[index]) * place) <= error[index]
    assert np.median(error) < 1e-12


def test_the_signs_of_nested_roots_are_exact():
    random = Random(0)
    with mpmath.workprec(200):
        for _ in range(300):
            a, b, c, d, e = (random.randint(-4, 4) for _ in range(5))
            u = random.choice([0, 1, 2, 4])

            def formula(root, a=a, b=b, c=c, d=d, e=e, u=u):
                first = root(u, 1)
                return first * b + a + root((first * c + d) * (first * c + d) + u, 2) * (first + e)

            true = formula(lambda x, _: mpmath.sqrt(x))
            assert sign(formula(Surd.root)) == (0 if abs(true) < 1e-40 else mpmath.sign(true))
    assert sign(Surd.root(fmpq(2), 1) - fmpq(*Fraction(2**0.5).as_integer_ratio())) == -1


def test_a_surd_whose_norm_vanishes_is_still_cut_where_it_changes():
    line = fmpq_poly([fmpq(-1, 3), 1])
    # line + |line| is zero up to 1/3, and positive after.
    cuts, vanishes = find_cut_polynomials(Surd.root(line * line, 1) + line)
    assert vanishes
    assert any(cut(fmpq(1, 3)) == 0 for cut in cuts)
