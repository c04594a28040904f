"""Sampling-based motion planning in joint space, for free moves, the approach and detours.

`sampling.find_way` is the search, and knows no robot. `ptp` applies it to one free move, and
`band` tightens what it finds.
A free move is a point-to-point (ptp) move, and has nothing to do with a free wrist.
"""
