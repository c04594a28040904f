"""The pictures that --plot draws. Importing this loads matplotlib."""

from .figures import failure_figure, plan_figure, render

__all__ = ["failure_figure", "plan_figure", "render"]
