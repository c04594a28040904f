"""Rotations, splines, convex solids and the distances between them. Knows no robot."""
