"""Sampling-based motion planning in joint space, for free moves, the approach and detours.

`sampling.find_way` is the search, and knows no robot. `ptp` applies it to one free move.
"""
