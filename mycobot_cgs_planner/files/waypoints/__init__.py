"""Waypoint files as people save them. Whatever is ambiguous is an error, never a guess."""

from .reader import parse_waypoints, read_waypoints

__all__ = ["parse_waypoints", "read_waypoints"]
