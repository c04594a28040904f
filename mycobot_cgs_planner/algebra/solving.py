"""Find the real solutions of a system at one value of its parameters, from its CGS.

For an arm, this gives every IK solution at a target. The method, a *rational univariate
representation*, brings many unknowns down to one:

1. Choose a weighted sum u of the unknowns that has a different value at each solution.
2. Those values are the eigenvalues of the matrix of multiplication by u (see `hermite`), and so the
   roots of one polynomial. Its real roots belong to the real solutions.
3. Traces of such matrices give each unknown as a ratio of two polynomials in u.

All but the last rounding is exact, so accuracy does not suffer beside a singularity.
"""

from itertools import count

from flint import fmpq, fmpq_mat, fmpq_poly

from .counting import RootCounter
from .polynomials import Point, to_float
from .roots import Root, find_real_roots, make_square_free

# An unknown is taken as found when its values at both ends of a root's interval agree this well.
_TOLERANCE = fmpq(1, 2**60)
# Until then, each round narrows the interval to this share of its width.
_NARROWING = fmpq(1, 2**60)


def find_real_solutions(counter: RootCounter, point: Point) -> list[list[float]]:
    """Find each distinct real solution at a rational point, as a list of the unknowns' values."""
    matrices = counter.find_matrices(point)
    if not matrices.hermite.size:
        return []
    multipliers = [matrix.evaluate(point) for matrix in matrices.multipliers]
    complex_count = matrices.hermite.evaluate(point).rank()
    u, minimal = _find_separating_sum(multipliers, complex_count)
    identity = u**0
    denominator = _sum_over_solutions(identity, u, minimal)
    numerators = [_sum_over_solutions(matrix, u, minimal) for matrix in multipliers]
    return [_evaluate_ratios(numerators, denominator, root) for root in find_real_roots(minimal)]


def _find_separating_sum(
    multipliers: list[fmpq_mat], complex_count: int
) -> tuple[fmpq_mat, fmpq_poly]:
    """Find a sum u = x₀ + k·x₁ + k²·x₂ + ... that differs at all distinct complex solutions.

    Only finitely many k fail, so 1, 2, 3 ... are tried in turn.

    Returns:
        The matrix of multiplication by u, and the polynomial that has each value of u as a
        simple root.
    """
    zero = multipliers[0] * 0
    sums = (sum((m * k**power for power, m in enumerate(multipliers)), zero) for k in count(1))
    candidates = ((u, make_square_free(u.charpoly())) for u in sums)
    return next((u, minimal) for u, minimal in candidates if minimal.degree() == complex_count)


def _sum_over_solutions(weight: fmpq_mat, u: fmpq_mat, minimal: fmpq_poly) -> fmpq_poly:
    """Compute the polynomial Σ weight(p)·minimal(T)/(T − u(p)) in T, from traces.

    The sum is over the solutions p, a repeated one as often as it occurs. At T = u(p) only the
    term of p is left. So there, the sum with an unknown as its weight, divided by the sum with
    the weight 1, is that unknown's value at p.
    """
    total = fmpq_poly()
    coefficients = minimal.coeffs()
    for power in range(minimal.degree()):
        trace = sum((weight[i, i] for i in range(weight.nrows())), fmpq(0))
        total += fmpq_poly(coefficients[power + 1 :]) * trace
        weight = weight * u
    return total


def _evaluate_ratios(
    numerators: list[fmpq_poly], denominator: fmpq_poly, root: Root
) -> list[float]:
    """Evaluate each ratio at a root, which is narrowed until both its ends give the same values."""
    while True:
        root.narrow((root.high - root.low) * _NARROWING)
        low_scale, high_scale = denominator(root.low), denominator(root.high)
        if low_scale * high_scale <= 0:
            # The denominator is zero somewhere in the interval, though not at the root.
            continue
        pairs = [(p(root.low) / low_scale, p(root.high) / high_scale) for p in numerators]
        if all(abs(low - high) <= _TOLERANCE for low, high in pairs):
            return [to_float(low) for low, _ in pairs]
