"""Timing and Markdown tables."""

from time import perf_counter


def timed(work, *arguments, **options):
    """The seconds that a call takes, and its result."""
    began = perf_counter()
    result = work(*arguments, **options)
    return perf_counter() - began, result


def table(title, header, rows):
    print(f"{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |")
    print(flush=True)
