"""Waypoint files as people save them. Whatever is ambiguous is an error, never a guess."""
