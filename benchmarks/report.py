"""Timing and Markdown tables."""

from time import perf_counter

import numpy as np


def timed(work, *arguments, **options):
    """The seconds that a call takes, and its result."""
    began = perf_counter()
    result = work(*arguments, **options)
    return perf_counter() - began, result


def milliseconds(seconds):
    """The median, and the 95th percentile in brackets."""
    median, slow = 1e3 * np.percentile(seconds, [50, 95])
    digits = 2 if median < 5 else 1 if median < 100 else 0
    return f"{median:.{digits}f} ms ({slow:.{digits}f})"


def verdict(target, held):
    return target if held else f"{target}, **missed**"


def table(title, header, rows):
    print(f"{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |")
    print(flush=True)
