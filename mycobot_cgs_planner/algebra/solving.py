"""The real solutions at one point of parameter space, from the specialised CGS."""

from itertools import count

from flint import fmpq, fmpq_mat, fmpq_poly

from .counting import RootCounter
from .polynomials import Point, rounded
from .roots import Root, real_roots, square_free

_AGREEMENT = fmpq(1, 2**60)


def real_solutions(counter: RootCounter, point: Point) -> list[list[float]]:
    """Each distinct real solution, as the values of the unknowns.

    A rational univariate representation keeps all but the last rounding exact, so accuracy does
    not suffer beside a special segment.
    """
    segment = counter.segment_at(point)
    if not segment.hermite.size:
        return []
    multipliers = [matrix.at(point) for matrix in segment.multipliers]
    separator, minimal = _separating_element(multipliers, segment.hermite.at(point).rank())
    denominator = _weighted_sum(separator**0, separator, minimal)
    numerators = [_weighted_sum(matrix, separator, minimal) for matrix in multipliers]
    return [_evaluate(numerators, denominator, root) for root in real_roots(minimal)]


def _separating_element(multipliers: list[fmpq_mat], distinct: int) -> tuple[fmpq_mat, fmpq_poly]:
    """A linear form u that differs at all complex solutions, and a polynomial with its values."""
    zero = multipliers[0] * 0
    forms = (sum((m * base**k for k, m in enumerate(multipliers)), zero) for base in count(1))
    candidates = ((form, square_free(form.charpoly())) for form in forms)
    return next(pair for pair in candidates if pair[1].degree() == distinct)


def _weighted_sum(weight: fmpq_mat, separator: fmpq_mat, minimal: fmpq_poly) -> fmpq_poly:
    """Σ weight(p)·minimal(T)/(T − u(p)) over the solutions p, with multiplicity, from traces."""
    total, coefficients = fmpq_poly(), minimal.coeffs()
    for power in range(minimal.degree()):
        trace = sum((weight[i, i] for i in range(weight.nrows())), fmpq(0))
        total += fmpq_poly(coefficients[power + 1 :]) * trace
        weight = weight * separator
    return total


def _evaluate(numerators: list[fmpq_poly], denominator: fmpq_poly, root: Root) -> list[float]:
    """Narrow the root until the ends of its interval give the same values."""
    while True:
        root.narrow((root.high - root.low) * _AGREEMENT)
        low_scale, high_scale = denominator(root.low), denominator(root.high)
        if low_scale * high_scale <= 0:
            continue
        pairs = [(p(root.low) / low_scale, p(root.high) / high_scale) for p in numerators]
        if all(abs(low - high) <= _AGREEMENT for low, high in pairs):
            return [rounded(low) for low, _ in pairs]
