"""A progress bar on standard error, drawn only on a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LAYOUT = "{desc:<12} {percentage:3.0f}% |{bar:30}| {elapsed}"


@contextmanager
def progress_bar(
    delay: float = 0.5, interval: float = 0.1
) -> Iterator[Callable[[str, float], None]]:
    """Give `show(stage, fraction)`. The bar appears after `delay` seconds and is erased on exit."""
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
            bar.update(0)

        yield show
