"""Waiting for other threads and processes."""

import time

# Only a failing test waits this long.
PATIENCE = 60.0


def wait_until(condition, what="a condition", pause=0.004):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {PATIENCE:g} s for {what}.")
        time.sleep(pause)
    return value
