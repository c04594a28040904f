"""The surface of the Pi's base, rebuilt from measurements in mm.

Where it is convex they are vertices of the hull of the vendor's `joint1_pi.dae`, as published in
jbinteam/myCobot280pi. The hollows are read off the vendor's scale drawing in
elephantrobotics/mycobot_docs, at 0.73 mm a pixel. Where both show a place, they agree to a pixel.
"""

import numpy as np

# The round body: height, the x of its centre, radius.
BODY = [
    (0, 1.9, 45.9),
    (0.5, 1.9, 46.32),
    (25.2, 1.9, 45.96),
    (58.7, 1.9, 45.03),
    (61.9, 1.9, 44.45),
    (64.6, 1.9, 42.95),
    (66.5, 1.9, 40.9),
    (68, 1.5, 39),
    (69.5, 1.3, 36.2),
    (71, 0.5, 32.5),
    (72.4, 0.7, 28),
    (73.9, 0.5, 26),
    (75.4, 0, 24.5),
    (80.9, 0, 22.2),
]
# The housing of the ports, behind it: x, half its width, the top of its sides, its ridge.
PORTS = [
    (-50.5, 25.5, 60.4, 61.7),
    (-49.9, 27.5, 60.4, 63),
    (-48.3, 29.0, 60.5, 65),
    (-40.7, 31.0, 61, 68),
    (-34.1, 33.1, 61, 69.5),
    (-28.3, 35.3, 61, 70),
]
# The hull's vertices at its corners and extremes.
HULL = [
    (-50.52, -25.46, 0.5),
    (-50.11, 24.74, 60.42),
    (-49.47, 26.4, 61.81),
    (-48.33, 29.02, 0.51),
    (-47.93, 7.75, 65.02),
    (-47.54, 28.47, 60.7),
    (-47.23, 25.62, 64.16),
    (-47.23, 27.14, 63.42),
    (-22.17, 0.03, 80.82),
    (-17.46, -42.09, 0.32),
    (-16.35, -37.17, 66.43),
    (-15.79, 41.39, 58.71),
    (1.85, 46.32, 0.51),
    (3.55, -43.76, 63.37),
    (22.87, 0, 80.9),
    (33.33, 26.03, 66.44),
    (41.99, 0, 67.04),
    (44.94, -16.74, 0.32),
]


def _along(outline, step):
    """Points on the lines between these, at most `step` apart."""
    outline = np.array(outline, dtype=float)
    run = np.r_[0, np.linalg.norm(np.diff(outline, axis=0), axis=1).cumsum()]
    at = np.union1d(run, np.arange(0, run[-1], step))
    return np.column_stack([np.interp(at, run, column) for column in outline.T])


def surface(step=1.2):
    turn = np.linspace(0, 2 * np.pi, 240, endpoint=False)
    rings = _along([(0, 1.9, 0), *BODY, (80.9, 0, 0)], step)
    points = [np.c_[x + r * np.cos(turn), r * np.sin(turn), z + 0 * turn] for z, x, r in rings]
    face = [(PORTS[0][0], *np.multiply(PORTS[0][1:], (k, 1, 1))) for k in (0, 1)]
    for x, half, side, ridge in _along([*face, *PORTS[1:]], step):
        arch = [(0, ridge), (0.87 * half, 0.3 * side + 0.7 * ridge), (half, side)]
        y, z = _along([*arch, (half, 0), (0, 0)], step).T
        points += [np.c_[x + 0 * y, sign * y, z] for sign in (-1, 1)]
    return np.vstack([*points, HULL])
