"""What the driver does when the firmware, the line or the arm misbehaves."""

import time
from dataclasses import replace

import numpy as np
import pytest

from mycobot_cgs_planner.common.trajectory import Trajectory
from mycobot_cgs_planner.hardware.errors import (
    GoalError,
    GoalToleranceError,
    LinkError,
    NotReadyError,
    PathToleranceError,
    StoppedError,
)
from mycobot_cgs_planner.hardware.tracking import describe_arrival
from support.arm_rig import (
    ARM,
    GET_ANGLES,
    GET_ERROR,
    SEND_ANGLES,
    SET_FRESH_MODE,
    STOP,
    assert_stopped_and_held,
    find_frames,
    glide,
    out_and_back,
    targets,
)
from support.waiting import PATIENCE, wait_until


def test_firmware_that_never_acknowledges_runs_at_full_rate(make_rig):
    rig = make_rig(acknowledges=False)
    rig.move((0.6, 0, 0)).outcome.result(PATIENCE)
    gaps = np.diff([frame.time for frame in find_frames(rig.emulator, SEND_ANGLES)])
    # Waiting for acknowledgements would make every gap a timeout; load lengthens only some.
    assert np.quantile(gaps, 0.25) < 0.06
    assert rig.emulator.angles[0] == pytest.approx(0.6, abs=0.02)


def test_noise_that_ends_in_a_header_byte_is_read_through(rig):
    rig.faults.noise_ends_in_header = True
    rig.wait_for_reads(10)
    assert rig.counts.failed_reads == 0


def test_angles_that_encode_as_header_or_footer_are_read(rig):
    degrees = [-2.58, 2.5, -2.58, -2.58, 2.5, 2.5]
    rig.faults.false_angles = np.radians(degrees)
    rig.wait_for_reads(5)
    assert np.degrees(rig.executor.latest.angles) == pytest.approx(degrees)
    assert rig.counts.failed_reads == 0


@pytest.mark.parametrize(
    ("fault", "count"),
    [("short_replies", 1), ("short_replies", 2), ("lost_replies", 1), ("corrupt_replies", 1)],
)
def test_each_damaged_reply_counts_as_one_failed_read(rig, fault, count):
    setattr(rig.faults, fault, count)
    wait_until(lambda: not getattr(rig.faults, fault))
    rig.wait_for_reads(2)
    assert (rig.counts.failed_reads, rig.counts.connections) == (count, 1)
    assert not rig.executor.latest.angles.any()


def test_a_lost_reply_mid_path_pauses_the_motion_without_a_jump(rig):
    job = rig.under_way((0.6, 0, 0))
    rig.faults.lost_replies = 1
    job.outcome.result(PATIENCE)
    assert rig.counts.failed_reads >= 1
    assert np.diff(targets(rig.emulator)[:, 0]).max() < 0.08


def test_impossible_readings_refuse_a_goal_by_name(rig):
    rig.faults.false_angles = np.radians([0, 0, 300, 0, 0, 0])
    rig.emulator.move_by_hand(np.zeros(6))
    wait_until(lambda: rig.counts.failed_reads)
    with pytest.raises(LinkError, match=r"impossible reading: J3 at 300\.0°"):
        rig.move().outcome.result(PATIENCE)
    assert not len(targets(rig.emulator))
    assert not rig.executor.latest.angles.any()


def break_link(rig, fault):
    if fault == "unplug":
        rig.emulator.unplug()
    elif fault == "reboot":
        rig.emulator.reboot()
    else:
        setattr(rig.faults, fault, True)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("silent", "No valid reading"),
        ("mute", "No valid reading"),
        ("powered_off", "No valid reading"),
        ("reboot", "restarted"),
        ("unplug", "has failed"),
    ],
)
def test_a_link_lost_mid_path_aborts_never_resumes_and_takes_a_new_goal(rig, fault, message):
    job = rig.under_way()
    break_link(rig, fault)
    broken = time.monotonic()
    with pytest.raises(LinkError, match=message):
        job.outcome.result(PATIENCE)
    assert rig.executor.problem or rig.counts.connections == 2

    rig.faults.silent = rig.faults.mute = rig.faults.powered_off = False
    rig.emulator.plug_in()
    wait_until(lambda: rig.counts.connections == 2)
    rig.wait_for_reads(5)
    assert len(targets(rig.emulator, since=broken)) <= 1
    assert_stopped_and_held(rig.emulator)
    assert rig.emulator.angles[0] <= targets(rig.emulator)[-1, 0] < 1.0
    assert rig.emulator.firmware.fresh_mode == 1
    rig.assert_next_goal_works()


def test_a_goal_sent_while_the_port_is_gone_fails_and_is_not_kept(rig):
    rig.emulator.unplug()
    wait_until(lambda: rig.executor.problem)
    with pytest.raises(LinkError, match="does not exist"):
        rig.move().outcome.result(PATIENCE)
    assert not rig.executor.stop().result(PATIENCE)
    rig.emulator.plug_in()
    rig.wait_for_reads(6)
    assert not len(targets(rig.emulator))


def test_a_restart_that_prints_nothing_is_noticed_before_any_target_is_queued(rig):
    # Just after a routine check, so that it is the goal's own check that notices.
    wait_until(lambda: find_frames(rig.emulator, GET_ERROR))
    rig.emulator.firmware.fresh_mode = 0
    job = rig.move()
    wait_until(job.outcome.done)
    wait_until(lambda: rig.counts.connections == 2)
    mode_set = find_frames(rig.emulator, SET_FRESH_MODE)[-1].time
    assert len(targets(rig.emulator)) == len(targets(rig.emulator, since=mode_set))
    assert rig.emulator.firmware.fresh_mode == 1


def test_a_short_gap_that_hid_a_restart_aborts_the_motion(rig):
    job = rig.under_way()
    rig.emulator.firmware.fresh_mode, rig.faults.lost_replies = 0, 1
    with pytest.raises(LinkError, match="left fresh mode"):
        job.outcome.result(PATIENCE)
    assert_stopped_and_held(rig.emulator)


@pytest.mark.parametrize(("step", "error"), [(1.0, PathToleranceError), (0.05, GoalToleranceError)])
def test_a_stalled_joint_stops_the_arm_and_is_named(rig, step, error):
    rig.faults.stalled_joint = 2
    options = {"goal_time_tolerance": 0.5, "goal_tolerance": [0.03] * 6}
    with pytest.raises(error, match="J3") as raised:
        rig.move((step,) * 3, **options).outcome.result(PATIENCE)
    assert raised.value.joint == 2
    assert_stopped_and_held(rig.emulator)
    assert rig.emulator.angles[0] < 0.07


@pytest.mark.parametrize("speed", [0.1, 0.5])
def test_a_stalled_joint_fails_a_small_loop_that_ends_where_it_began(rig, speed):
    rig.faults.stalled_joint = 1
    with pytest.raises(PathToleranceError, match=r"J2 .* has stalled"):
        rig.submit(out_and_back([0.12, 0.12, 0], speed)).outcome.result(PATIENCE)
    assert_stopped_and_held(rig.emulator)


def test_a_stalled_joint_is_not_pushed_for_the_rest_of_a_long_path(rig):
    rig.faults.stalled_joint = 1
    pressing = ARM.with_wrist(np.array([[0, 0, 0], [0, 0.1, 0], [0, 0.1, 0]]))
    with pytest.raises(PathToleranceError, match=r"J2 .* has stalled"):
        rig.submit(Trajectory(np.array([0, 0.3, 4]), pressing)).outcome.result(PATIENCE)
    assert rig.samples[-1].time < 2


def test_a_lifted_path_tolerance_lets_a_joint_stall(rig):
    rig.faults.stalled_joint = 1
    rig.submit(out_and_back([0, 0.12, 0], 0.5), path_tolerance=[-1] * 6).outcome.result(PATIENCE)


def test_a_cancel_that_cannot_be_seen_to_work_says_so(make_rig):
    rig = make_rig(settings={"silence_timeout": 10.0})
    job = rig.under_way()
    rig.faults.silent = True
    rig.executor.cancel(job)
    with pytest.raises(StoppedError, match="not seen to stop"):
        job.outcome.result(PATIENCE)


def test_an_arm_that_always_claims_to_move_and_rests_a_degree_short_succeeds(make_rig):
    rig = make_rig(dead_band=np.radians(1))
    rig.faults.stuck_moving = True
    arrival = rig.move((0, -0.2, 0)).outcome.result(PATIENCE)
    assert np.degrees(arrival.error) == pytest.approx([0, -1, 0, 0, 0, 0], abs=0.1)
    assert f"{-np.degrees(arrival.error[1]):.2f}° at J2" in describe_arrival(arrival)


def test_a_joint_past_its_limit_refuses_goals_until_it_is_moved_by_hand(make_rig):
    rig = make_rig(angles=np.radians([0, 0, 0, -151.96, 0, 0]))
    with pytest.raises(NotReadyError, match="move J4 by hand to between -145° and 145°"):
        rig.submit(glide([0, 0, 0], [0.1, 0, 0])).outcome.result(PATIENCE)
    assert not len(targets(rig.emulator))
    assert rig.executor.link.firmware_error == 4
    rig.emulator.move_by_hand(np.zeros(6))
    rig.assert_next_goal_works()


def test_refused_targets_are_named_as_a_cause_with_the_firmwares_code(rig):
    rig.faults.refuses, rig.faults.error_code = lambda target: True, 17
    with pytest.raises(PathToleranceError, match=r"refusing the targets.*Firmware error.*code 17"):
        rig.move((0.5, 0, 0)).outcome.result(PATIENCE)


@pytest.mark.parametrize(("j2", "upper"), [(70, 1.0), (137, ARM.limits.upper[1])])
def test_an_arm_outside_the_configured_limits_drives_back_in(make_rig, j2, upper):
    arm = replace(ARM, limits=replace(ARM.limits, upper=(2.9, upper, 2.6)))
    rig = make_rig(angles=np.radians([0, j2, 0, 0, 0, 0]), arm=arm)
    rig.move((0, -0.3, 0)).outcome.result(PATIENCE)
    assert rig.emulator.angles[1] < upper


@pytest.mark.parametrize("j5", [-164.5, 164.5])
def test_j5_drives_in_smoothly_from_where_only_old_firmware_lets_it_stand(make_rig, j5):
    start = np.radians([0, 0, 0, 0, j5, 0])
    rig = make_rig(angles=start, arm=replace(ARM, wrist="free"), acknowledges=False)
    ends = np.array([start, 0.9 * start])
    rig.submit(Trajectory(np.array([0.0, 1.0]), ends, np.zeros((2, 6)))).outcome.result(PATIENCE)
    # pymycobot's own `send_angles` would have begun at 160° or -155°.
    assert np.degrees(targets(rig.emulator)[0, 4]) == pytest.approx(j5, abs=2)
    assert rig.emulator.angles[4] == pytest.approx(ends[1, 4], abs=0.02)


def test_j5_past_the_limit_of_new_firmware_needs_a_hand(make_rig):
    start = np.radians([0, 0, 0, 0, 164.5, 0])
    rig = make_rig(angles=start, arm=replace(ARM, wrist="free"))
    motion = Trajectory(np.array([0.0, 1.0]), np.array([start, 0.9 * start]), np.zeros((2, 6)))
    with pytest.raises(NotReadyError, match="move J5 by hand"):
        rig.submit(motion).outcome.result(PATIENCE)
    assert not len(targets(rig.emulator))


def test_old_firmware_with_narrower_limits_needs_a_hand(make_rig):
    rig = make_rig(angles=np.radians([0, 137, 0, 0, 0, 0]), acknowledges=False)
    with pytest.raises(NotReadyError, match="move J2 by hand"):
        rig.move((0, -0.3, 0)).outcome.result(PATIENCE)


def test_cancel_does_not_wait_for_an_unanswered_read(make_rig):
    rig = make_rig(settings={"read_timeout": 1.0, "silence_timeout": 10.0})
    job = rig.under_way()
    rig.faults.lost_replies = 1
    wait_until(lambda: not rig.faults.lost_replies)
    unanswered = find_frames(rig.emulator, GET_ANGLES)[-1]
    rig.executor.cancel(job)
    with pytest.raises(StoppedError, match="cancelled"):
        job.outcome.result(PATIENCE)
    # The read was given up, not timed out, and the very next frames were the stops.
    assert rig.counts.failed_reads == 0
    following = [frame.command for frame in rig.emulator.frames if frame.time > unanswered.time]
    assert following[:3] == [STOP] * 3
    assert_stopped_and_held(rig.emulator)
    rig.assert_next_goal_works()


def test_a_free_wrist_is_streamed_and_watched_like_any_joint(make_rig):
    rig = make_rig(arm=replace(ARM, wrist="free"))
    turn = Trajectory(np.array([0.0, 1.0]), np.array([np.zeros(6), [0.1, 0, 0, 0.3, -0.3, 0.2]]))
    rig.submit(turn).outcome.result(PATIENCE)
    assert rig.emulator.angles == pytest.approx(turn.positions[1], abs=0.02)
    rig.faults.stalled_joint = 4
    with pytest.raises(PathToleranceError, match=r"J5 .* has stalled"):
        rig.submit(Trajectory(turn.times, turn.positions[::-1])).outcome.result(PATIENCE)
    with pytest.raises(GoalError, match="J6 reaches a speed"):
        rig.submit(Trajectory(turn.times, np.outer([0, 1], np.eye(6)[5])))
