"""One drawing as each kind of plotter takes it, and the ink that a motion leaves."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np


class Dialect(NamedTuple):
    """The lines that a tool writes. Each stroke is `up`, `travel`, `down`, and a `draw` a point.

    A move is formatted with x and y, and with dx and dy from the point before, in `unit` mm.
    """

    header: str
    up: str
    down: str
    footer: str
    travel: str = "G0 X{x} Y{y}"
    draw: str = "G1 X{x} Y{y} F900"
    unit: float = 1.0
    options: tuple = ()


_FEED_TRAVEL = "G1 X{x} Y{y} F900"
_FAST_TRAVEL = "G1 F3000 X{x} Y{y};"
_Z_GROWS_DOWN = (("pen_down", "Z+"),)

DIALECTS = {
    "svg2gcode": Dialect("G21\nG90;svg > g > path", "", "", ""),
    "svg2gcode with a tool": Dialect("G21\nG90", "M5", "M3", "M5\nM2"),
    "vpype": Dialect("G20\nG17\nG90", "", "", "M2", draw="G01 X{x} Y{y}", unit=25.4),
    "vpype, relative": Dialect("G21\nG91", "", "", "M2", "G00 X{dx} Y{dy}", "G01 X{dx} Y{dy}"),
    "vpype, ninja": Dialect(
        "G21\nG28", "G1 Z3 F10000", "G1 Z6", "G1 Z0\nG1 X0 Y0 F100\nM2", options=_Z_GROWS_DOWN
    ),
    "Z downward by steps": Dialect(
        "$H", "G91 Z-10\nG90", "G91 Z+13\nG90", "G91 Z-10\nG90 X0 Y0", options=_Z_GROWS_DOWN
    ),
    "gcodetools": Dialect(
        "%\n(Header)\nM3\nG21 (All units in mm)",
        "G00 Z5.000000",
        "G01 Z0 F100.0(Penetrate)",
        "G00 Z5\nM5\nG00 X0.0000 Y0.0000\nM2\n(end)\n%",
    ),
    "Z by G1": Dialect("G21", "G1 Z2 F900", "G1 Z0", "G1 Z2", _FEED_TRAVEL),
    "Z that barely lifts": Dialect("G21", "G0 Z0.2", "G1 Z0", "G0 Z0.2"),
    "LinuxCNC": Dialect(
        "G17 G21 G40 G49 G64 P0.01 Q0.01 G80 G90\nG53 G0 Z0\nG55\nT2 M6 G43 H2\nS9000 M3 M8\nM1",
        "G0 Z4",
        "G0 Z1\nG1 Z0 F300",
        "G28 G91 Z0\nG28 X0 Y0\nG90 M9 M5\nM30",
    ),
    "J Tech": Dialect("G90;\nM5;\nG21;", "M5;", "M3 S255;\nG4 P150", "M5;", _FAST_TRAVEL),
    "J Tech, old": Dialect(
        "M05 S0\nG90", "G4 P0\nM05 S0", "G4 P0\nM03 S255", "M05 S0\nG1 X0 Y0\nM18", _FEED_TRAVEL
    ),
    "J Tech on a fan": Dialect("M107", "M107", "M106 S255", "M107", _FAST_TRAVEL),
    "unicorn": Dialect(
        "( C:\\Program Files (x86)\\a.svg )\nG21\nG92 X0.00 Y0.00 Z0.00\nM300 S30\nG4 P150\n"
        "M300 S50\nM18\nM01 (Was the test good?)\nM17",
        "M300 S50.00\nG4 P150",
        "M300 S30.00\nG4 P150",
        "M300 S50.00\nM300 S255\nG1 X0 Y0\nG1 Z10.00 F150\nG1 X5 Y5\nM18",
        _FEED_TRAVEL,
    ),
    "Makelangelo": Dialect(
        ";FLAVOR:Marlin-polargraph\nG28 X Y\nM300 P200\nM0 Ready 0x0044ff and click",
        "M280 P0 S90 T50",
        "M280 P0 S25 T50",
        "M280 P0 S90 T50\nM300 S440 P100",
    ),
    "a servo that is down at the larger S": Dialect(
        "G90", "M280 P1 S10 G4 P200", "M280 P1 S70 G4 P200", "M280 P1 S10", _FEED_TRAVEL
    ),
    "Marlin": Dialect(
        "M201 X500 Y500\nM104 S0\nM140 S0\nM82\nG28 W\nG29\nG92 E0\nM117 Plotting 1/2...\nG1 E-1",
        "G0 Z3\nM400",
        "G1 Z0\nM300 S100",
        "G91\nG1 Z10 E-2\nG90\nG28 X0 Y0\nM84 X Y E",
    ),
    "beeps": Dialect("M300 S200", "", "M300 S440 P50", "M300 S100"),
    "GRBL, M3 is up": Dialect("$X\n$32=0\n$H\nG10 L20 P1 X0 Y0", "M3 S90", "M5", "M3 S90\nM5"),
    "GRBL, M3 is up, no G0": Dialect("G90", "M3", "M5", "M3\nG1 X0 Y0\nM5\nM2", _FAST_TRAVEL),
    "GRBL, the larger S is up": Dialect(
        "G90", "M3 S90 G4 P0.25", "M3 S35 G4 P0.25", "M3 S90\nM5\nG1 X0 Y0", _FEED_TRAVEL
    ),
    "S on each move": Dialect("M4 S0", "", "", "M5", "G1 X{x} Y{y} S0", "G1 X{x} Y{y} S800 F900"),
    "a laser's powers": Dialect("M4\nM8", "", "", "M9\nM5\nG0 X0 Y0", draw="G1 X{x} Y{y} S{power}"),
    "a solenoid on a pin": Dialect("G90", "M42 P4 S0", "M42 P4 S255", "M42 P4 S0", _FEED_TRAVEL),
    "a solenoid as coolant": Dialect(
        "G90", "M9", "M8", "M9", _FEED_TRAVEL, options=(("pen_down", "M8"),)
    ),
}


def make_strokes(random):
    """One to five strokes (k, 2) of one to four lines each, in mm, within 25 mm of the origin."""
    return [
        random.uniform(-25, 25, (random.integers(2, 6), 2)).round(2)
        for _ in range(random.integers(1, 6))
    ]


def write_drawing(dialect, strokes):
    lines = [dialect.header]
    last = np.zeros(2)
    for stroke in strokes:
        for index, point in enumerate(stroke):
            values = np.append(point, point - last) / dialect.unit
            numbers = {
                key: f"{value:.7f}"
                for key, value in zip(("x", "y", "dx", "dy"), values, strict=True)
            }
            if index:
                lines.append(dialect.draw.format(power=300 * (1 + len(lines) % 3), **numbers))
            else:
                lines += [dialect.up, dialect.travel.format(**numbers), dialect.down]
            last = point
    return "\n".join([*lines, dialect.footer, ""])


def find_ink(points, paper=0.0):
    """Cut a tip's way (n, 3), in mm, into its strokes (k, 2) within 0.3 mm of the paper."""
    touches = points[:, 2] < paper + 0.3
    bounds = [0, *(np.flatnonzero(np.diff(touches)) + 1), len(points)]
    return [points[first:end, :2] for first, end in pairwise(bounds) if touches[first]]


def measure_length(stroke):
    return np.linalg.norm(np.diff(stroke, axis=0), axis=1).sum()
