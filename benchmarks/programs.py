"""A pymycobot program on the emulator: how soon a call moves the arm, and a drawing in a job."""

import warnings
from collections.abc import Callable
from time import monotonic, sleep

import numpy as np

from benchmarks.common.report import format_times, print_table, time_call
from support.arm_rig import SEND_ANGLES, find_frames
from support.program_rig import DOWN, READY, ProgramRig

CALLS = 40
# The drawing is a heart of so many targets, 64 mm wide, sent at this speed (mm/s).
TARGETS = 300
SPEED = 60


def time_first_target(rig: ProgramRig, call: Callable[[], object]) -> float:
    """Measure the time (s) from a call until the emulator gets its first target."""
    began = monotonic()
    call()
    return float(find_frames(rig.emulator, SEND_ANGLES, began)[0].time - began)


def measure_latencies(rig: ProgramRig) -> None:
    random = np.random.default_rng(0)

    def choose_coords() -> list[float]:
        return [*np.add([190, -60, 170], random.uniform(-20, 20, 3)), *DOWN]

    calls: dict[str, Callable[[], object]] = {
        "`send_angles`": lambda: rig.mc.send_angles(READY + random.uniform(-10, 10, 6), 38),
        "`send_coords`, mode 0": lambda: rig.mc.send_coords(choose_coords(), 38, 0),
        "`send_coords`, mode 1": lambda: rig.mc.send_coords(choose_coords(), 80, 1),
    }
    rows = []
    for name, call in calls.items():
        call()
        times = []
        for _ in range(CALLS):
            # So that calls come at every phase of the driver's cycle.
            sleep(random.uniform(0, 0.1))
            times.append(time_first_target(rig, call))
        rows.append([name, format_times(times)])
    print_table(f"From a call to its first target, {CALLS} calls.", ["Call", "Median (95%)"], rows)


def measure_drawing(rig: ProgramRig) -> None:
    t = np.linspace(0, 2 * np.pi, TARGETS)
    x = 190 + 2 * (13 * np.cos(t) - 5 * np.cos(2 * t) - 2 * np.cos(3 * t) - np.cos(4 * t))
    points = np.column_stack([x, -60 + 32 * np.sin(t) ** 3, np.full(TARGETS, 150)])
    meant = np.linalg.norm(np.diff(points, axis=0), axis=1).sum() / SPEED

    def draw(count: int = TARGETS) -> None:
        for point in points[:count]:
            rig.mc.send_coords([*point, *DOWN], SPEED, 1)

    def draw_as_job() -> None:
        with rig.mc.job():
            draw()

    draw(1)
    began = monotonic()
    first = time_first_target(rig, draw_as_job)
    whole = monotonic() - began
    rows = [
        ["Its length at the speed asked for", f"{meant:.1f} s"],
        ["In a job", f"{whole:.1f} s, of which {first:.2f} s before the first target"],
        ["Call by call", f"{time_call(draw)[0]:.0f} s"],
    ]
    print_table(f"A heart of {TARGETS} lines at speed {SPEED}.", ["", "Time"], rows)


def main() -> None:
    warnings.simplefilter("ignore", UserWarning)
    with ProgramRig() as rig:
        measure_latencies(rig)
        measure_drawing(rig)


if __name__ == "__main__":
    main()
