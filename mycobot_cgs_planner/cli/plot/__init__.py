"""The pictures that --plot draws. Importing this loads matplotlib.

`figures` lays out a still picture from the views of `space` and the graphs of `joints`.
`handling` adds the parts and the fingers to those views. `animation` draws a GIF.
"""

from . import toolkits  # noqa: F401 (must precede matplotlib's figures)
from .figures import draw_failure, draw_plan, render

__all__ = ["draw_failure", "draw_plan", "render"]
