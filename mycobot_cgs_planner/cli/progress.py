"""A progress bar on standard error, drawn only on a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# The stage, the percentage, the bar and the time so far, as tqdm's `bar_format`.
_LAYOUT = "{desc:<12} {percentage:3.0f}% |{bar:30}| {elapsed}"


@contextmanager
def progress_bar(
    delay: float = 0.5, interval: float = 0.1
) -> Iterator[Callable[[str, float], None]]:
    """Yield a function `show(stage, fraction)` that updates the bar. The bar is erased on exit.

    Args:
        delay: The time (s) before the bar appears, so that quick work shows none.
        interval: The least time (s) between two redraws.
    """
    if not sys.stderr.isatty():
        yield lambda stage, fraction: None
        return

    from tqdm import tqdm

    with tqdm(
        total=1.0, delay=delay, leave=False, miniters=0, mininterval=interval, bar_format=_LAYOUT
    ) as bar:

        def show(stage: str, fraction: float) -> None:
            bar.set_description_str(stage, refresh=False)
            bar.n = min(max(fraction, 0.0), 1.0)
            # Unlike a refresh, this keeps to the delay and the interval.
            bar.update(0)

        yield show
