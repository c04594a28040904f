"""Jobs that move parts, replayed on the vendor's surfaces, which must be in ../shared/outside."""

from collections import Counter

import pytest

from benchmarks.common.report import print_table
from mycobot_cgs_planner import PathError
from support.parts.cases import make_straddling_start
from support.parts.jobs import AMPLE_CLEARANCE, KINDS, classify_refusal, judge_job, make_job
from support.parts.replay import Motion, Replay

# How many seeded jobs are judged, and how many starts with a post between the fingers.
JOBS = 1000
STRADDLING_STARTS = 86
# The gripper's openings from which each of those starts is replayed.
OPENINGS = range(0, 101, 2)


def measure_jobs() -> None:
    """Print the verdicts for each kind of job, and each dispute."""
    counts: dict[tuple[str, ...], Counter[str]] = {kind: Counter() for kind in KINDS}
    for index in range(JOBS):
        case = make_job(index)
        verdict = judge_job(case)
        count = counts[KINDS[index % len(KINDS)]]
        if verdict.plan:
            count.update(accepted=1, disputed=int(bool(verdict.disputes)), tips=verdict.is_warned)
        else:
            count.update(["refused", classify_refusal(case)])
        for dispute in verdict.disputes:
            print(f"Job {index}: {dispute}\n", flush=True)
    counts["All", "", "", ""] = sum(counts.values(), Counter())
    columns = "accepted", "disputed", "tips", "refused", "hits", "tight", "needless", "unknown"
    rows = [[*kind, *(int(count[name]) for name in columns)] for kind, count in counts.items()]
    title = (
        f"{JOBS:,} seeded jobs. *Tips* counts accepted plans that rightly warn that a part may "
        "tip. A refused job is planned again in an empty world, and played in the real one: it "
        f"*hits*, or is *tight*, or has {1000 * AMPLE_CLEARANCE:.0f} mm to spare, so that the "
        "refusal was *needless*. Where there is no such plan, that is *unknown*."
    )
    print_table(title, ["Tool", "Wrist", "Parts", "Steps", *map(str.capitalize, columns)], rows)


def measure_straddling_starts() -> None:
    """Print how many ways out are found, and how many hit the post at some opening."""
    accepted = 0
    impossible = 0
    disputed = 0
    for index in range(STRADDLING_STARTS):
        case = make_straddling_start(index)
        try:
            motion = Motion.from_plan(case.plan())
        except PathError:
            continue
        accepted += 1
        replay = Replay(case.config, motion, OPENINGS)
        impossible += not replay.is_start_possible
        disputed += replay.is_start_possible and bool(replay.find_disputes())
    title = (
        "Starts with a post between the fingers, and their opening not known. An accepted start is "
        "*impossible* if the gripper would be inside the post at every opening."
    )
    header = ["Starts", "Accepted", "Impossible", "Disputed"]
    print_table(title, header, [[STRADDLING_STARTS, accepted, impossible, disputed]])


def main() -> None:
    try:
        measure_jobs()
        measure_straddling_starts()
    except pytest.skip.Exception as reason:
        print(f"Not run: {reason}.")


if __name__ == "__main__":
    main()
