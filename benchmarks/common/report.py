"""Time a call, and print results as Markdown tables."""

from collections.abc import Callable, Iterable, Sequence
from time import perf_counter
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

Result = TypeVar("Result")


def time_call(work: Callable[..., Result], *arguments: Any, **options: Any) -> tuple[float, Result]:
    """Call `work`, and return the seconds that it took and its result."""
    began = perf_counter()
    result = work(*arguments, **options)
    return perf_counter() - began, result


def format_times(seconds: ArrayLike) -> str:
    """Write the median in milliseconds, with the 95th percentile in brackets."""
    median, slow = 1e3 * np.percentile(np.asarray(seconds), [50, 95])
    digits = 2 if median < 5 else 1 if median < 100 else 0
    return f"{median:.{digits}f} ms ({slow:.{digits}f})"


def print_table(title: str, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Print a title, and a Markdown table below it."""
    print(f"{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |")
    print(flush=True)
