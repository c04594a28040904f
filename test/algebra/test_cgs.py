import csv
from fractions import Fraction
from itertools import product
from random import Random

import pytest
import sympy
from flint import fmpq, fmpq_poly
from sympy import QQ
from sympy.polys.groebnertools import groebner
from sympy.polys.orderings import grevlex, lex
from sympy.polys.rings import ring

from mycobot_cgs_planner.algebra.cgs import ParametricSystem, derive_cgs
from mycobot_cgs_planner.algebra.counting import RootCounter
from mycobot_cgs_planner.algebra.elimination import eliminate, find_critical_values
from mycobot_cgs_planner.algebra.export import export_counter
from mycobot_cgs_planner.algebra.polynomials import to_rational
from mycobot_cgs_planner.algebra.solving import find_real_solutions
from mycobot_cgs_planner.common.errors import UndecidedError
from mycobot_cgs_planner.kinematics.held.equations import make_kinematic_system
from mycobot_cgs_planner.kinematics.held.planar import make_planar_arm
from mycobot_cgs_planner.scene.arm_model import preset
from support.cases import outside_file
from support.cells import count_along

_, X, A, B, C = ring("x, a, b, c", QQ, lex)
QUADRATIC = ParametricSystem((A * X**2 + B * X + C,), unknowns=1)


@pytest.fixture(scope="module")
def quadratic():
    return RootCounter(export_counter(QUADRATIC))


def specialise(system, polynomials, point):
    values = list(zip(system.ring.gens[system.unknowns :], point, strict=True))
    return [p.subs(values) for p in polynomials]


def check_against_direct_basis(system, segments, point):
    """The point is in just one segment, whose basis is a Gröbner basis there. Returns its index."""
    (index,) = (
        index
        for index, segment in enumerate(segments)
        if not any(specialise(system, segment.zero, point))
        and all(any(specialise(system, group, point)) for group in segment.nonzero)
    )
    direct = groebner([p for p in specialise(system, system.equations, point) if p], system.ring)
    basis = specialise(system, segments[index].basis, point)
    assert {p.LM for p in basis} == {p.LM for p in direct}
    assert not any(p.rem(direct) for p in basis)
    return index


@pytest.mark.parametrize("seed", range(12))
def test_cgs_of_a_random_system_specialises_to_the_direct_basis(seed):
    random = Random(seed)
    _, x, y, a, b = ring("x, y, a, b", QQ, lex)
    coefficients, monomials = [a, b, a - 1, a + b, a**0, -2 * a**0], [x**2, x * y, y**2, x, y, x**0]
    equations = tuple(
        sum(random.choice(coefficients) * m for m in random.sample(monomials, 3)) for _ in range(2)
    )
    system = ParametricSystem(equations, unknowns=2)
    segments = derive_cgs(system)
    grid = product(map(QQ, range(-2, 3)), repeat=2)
    assert 0 in {check_against_direct_basis(system, segments, point) for point in grid}


@pytest.mark.parametrize("model", ["paper", "mycobot280"])
def test_arm_cgs_matches_the_direct_basis_in_every_segment_with_real_points(model):
    geometry = make_planar_arm(preset(model)).exact
    system = make_kinematic_system(geometry)
    segments = derive_cgs(system)
    random, height, aside = Random(1), geometry.height, geometry.aside

    def draw():
        return Fraction(random.randint(1, 250), 1000)

    points = [(0, 0, height), (0, 0, height + aside), (0, 0, height - aside)]
    for _ in range(3):
        t = draw()
        cosine, sine = (1 - t * t) / (1 + t * t), 2 * t / (1 + t * t)
        points += [
            (draw(), draw(), draw()),
            (0, draw(), draw()),
            (0, 0, draw()),
            (draw(), draw(), height),
            (aside * cosine, aside * sine, draw()),
            (aside * cosine, aside * sine, height),
            (aside * cosine * sine, aside * sine * sine, height + aside * cosine),
        ]
    points = [[QQ(*Fraction(v).as_integer_ratio()) for v in point] for point in points]
    visited = {check_against_direct_basis(system, segments, point) for point in points}

    # The rest need x² + y² = 0 with x or y not 0, which no real point can do.
    x, y = system.ring.gens[-3:-1]
    for segment in (s for index, s in enumerate(segments) if index not in visited):
        assert not (x**2 + y**2).rem(list(segment.zero))
        on_axis = [[p.subs([(x, 0), (y, 0)]) for p in group] for group in segment.nonzero]
        assert not all(map(any, on_axis))


def test_counts_match_sympys_real_roots_of_a_quadratic(quadratic):
    t = sympy.Symbol("t")
    for a, b, c in product(range(-2, 3), repeat=3):
        if (a, b, c) != (0, 0, 0):
            expected = sorted(map(float, set(sympy.Poly(a * t**2 + b * t + c, t).real_roots())))
            point = [fmpq(a), fmpq(b), fmpq(c)]
            assert quadratic.count(point) == len(expected)
            found = sorted(root for (root,) in find_real_solutions(quadratic, point))
            assert found == pytest.approx(expected, abs=1e-15)


def test_infinitely_many_solutions_are_never_counted(quadratic):
    with pytest.raises(UndecidedError, match="infinitely many"):
        quadratic.count([fmpq(0)] * 3)
    with pytest.raises(UndecidedError):
        count_along(quadratic, [fmpq_poly()] * 3)


@pytest.mark.parametrize(
    ("coefficients", "expected"),
    [
        (([1], [0], [-1, 3]), [(0, 2), (1 / 3, 0)]),
        (([-1, 2], [0], [1]), [(0, 2), (1 / 2, 0)]),
        (([0], [-1, 4], [1]), [(0, 1), (1 / 4, 1)]),
        (([1], [0, 2], [0, 0, 1]), [(0, 1)]),
    ],
    ids=["discriminant", "roots leave by infinity", "special segment", "degenerate rank"],
)
def test_a_path_is_cut_where_the_count_can_change(quadratic, coefficients, expected):
    cells = count_along(quadratic, [fmpq_poly(axis) for axis in coefficients])
    assert [count for _, count in cells] == [count for _, count in expected]
    assert [start for (start, _), _ in cells] == pytest.approx([s for s, _ in expected])


def test_a_rank_that_drops_further_along_a_degenerate_path_cuts_it():
    _, x, a = ring("x, a", QQ, lex)
    counter = RootCounter(export_counter(ParametricSystem((x**2 * (x**2 - a),), unknowns=1)))
    cells = count_along(counter, [fmpq_poly([-1, 5])])
    assert [(round(start, 9), count) for (start, _), count in cells] == [(0, 1), (0.2, 3)]


def test_critical_values_of_a_cubic_are_its_discriminant():
    _, x, p, q = ring("x, p, q", QQ, lex)
    system = ParametricSystem((x**3 + p * x + q,), unknowns=1)
    assert find_critical_values(system) == ((4 * p**3 + 27 * q**2).monic(),)
    with pytest.raises(UndecidedError):
        eliminate(system, [])


def test_a_ring_in_another_order_is_refused():
    _, x, a = ring("x, a", QQ, grevlex)
    with pytest.raises(ValueError, match="lex order"):
        ParametricSystem((x - a,), unknowns=1)


def test_the_same_algebra_reproduces_the_root_counts_of_another_arm():
    with outside_file("ev3-root-counts.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    _, cc, sc, cb, sb, ca, sa, r, x, y, z = ring("cc, sc, cb, sb, ca, sa, r, x, y, z", QQ, lex)
    w = QQ(622253967444, 10**10)
    sine, cosine = sb * cc + cb * sc, cb * cc - sb * sc
    equations = (
        w + 16 * cb - 136 * sb - 112 * sine - r,
        r * ca - x,
        r * sa - y,
        104 + w + 136 * cb + 16 * sb + 112 * cosine - z,
        *(c**2 + s**2 - 1 for c, s in ((ca, sa), (cb, sb), (cc, sc))),
    )
    counter = RootCounter(export_counter(ParametricSystem(equations, unknowns=7)))
    counts = [counter.count([to_rational(Fraction(row[axis])) for axis in "xyz"]) for row in rows]
    assert len(rows) == 1000
    assert counts == [int(row["real_solutions"]) for row in rows]
