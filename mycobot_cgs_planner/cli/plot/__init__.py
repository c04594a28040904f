"""The pictures that --plot draws. Importing this loads matplotlib."""

from . import toolkits  # noqa: F401 (must precede matplotlib's figures)
from .figures import failure_figure, plan_figure, render

__all__ = ["failure_figure", "plan_figure", "render"]
