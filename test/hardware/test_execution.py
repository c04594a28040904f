"""Goals on a healthy arm: streaming, arrival, refusal and stopping."""

import time
from dataclasses import replace

import numpy as np
import pytest

from mycobot_cgs_planner.common.errors import InputError
from mycobot_cgs_planner.common.trajectory import Trajectory
from mycobot_cgs_planner.config.driver_settings import DriverSettings
from mycobot_cgs_planner.hardware.control.executor import Executor
from mycobot_cgs_planner.hardware.errors import (
    BusyError,
    GoalToleranceError,
    HardwareError,
    StartError,
    StoppedError,
)
from mycobot_cgs_planner.hardware.goal import make_goal
from mycobot_cgs_planner.robot.model import JOINT_NAMES
from mycobot_cgs_planner.scene.arm_model import preset
from support.arm_rig import (
    ARM,
    GET_ANGLES,
    SEND_ANGLES,
    STOP,
    assert_stopped_and_held,
    find_frames,
    glide,
    out_and_back,
    targets,
)
from support.waiting import PATIENCE, wait_until


def test_a_goal_streams_its_joints_holds_the_wrist_and_reports_the_measured_error(make_rig):
    held = (0.2, -0.3, 0.4)
    rig = make_rig(angles=(0, 0, 0, *held), arm=replace(ARM, held_angles=held))
    motion = glide([0, 0, 0], [0.4, -0.2, 0.1])
    motion.positions[:, 3:] = held
    arrival = rig.submit(motion).outcome.result(PATIENCE)

    sent = targets(rig.emulator)
    assert sent[:, 1:3] == pytest.approx(sent[:, :1] * [-0.5, 0.25], abs=2e-4)
    assert sent[-1, :3] == pytest.approx([0.4, -0.2, 0.1], abs=1e-4)
    assert np.abs(sent[:, 3:] - held).max() < 1e-4
    assert {frame.data[12] for frame in find_frames(rig.emulator, SEND_ANGLES)} == {30}
    assert arrival.error == pytest.approx(motion.positions[-1] - rig.emulator.angles, abs=2e-3)
    assert rig.emulator.firmware.fresh_mode == 1


def test_the_line_is_left_alone_after_every_target(make_rig, monkeypatch):
    # Timed where they are written: a loaded machine may deliver two frames together.
    rig = make_rig(settings={"rate": 30.0})
    port, written = rig.executor.link.cobot._serial_port, []
    write = port.write
    monkeypatch.setattr(
        port, "write", lambda data: (written.append((time.monotonic(), data[3])), write(data))
    )
    rig.move((0.3, 0, 0)).outcome.result(PATIENCE)
    times, commands = np.array(written).T
    gaps = np.diff(times)[commands[:-1] == SEND_ANGLES]
    assert len(gaps) > 5
    assert gaps.min() >= 0.035


@pytest.mark.parametrize("lag", [0.0, 0.3])
def test_targets_are_sent_ahead_by_the_lag(make_rig, lag):
    rig = make_rig(settings={"lag": lag})
    line = Trajectory(np.array([0.0, 1.0]), ARM.with_wrist(np.array([[0, 0, 0], [0.1, 0, 0]])))
    rig.submit(line).outcome.result(PATIENCE)
    leads = targets(rig.emulator)[:4, 0] / 0.1 - [sample.time for sample in rig.samples[:4]]
    assert ((lag - 0.001 <= leads) & (leads < lag + 0.15)).all()


def test_a_late_cycle_brings_no_burst_and_no_jump(rig):
    def dawdle_once(sample):
        samples.append(sample)
        if len(samples) == 15:
            time.sleep(0.5)

    samples = []
    goal = make_goal(ARM, rig.settings, glide([0, 0, 0], [0.6, 0, 0]))
    rig.executor.submit(goal, dawdle_once).outcome.result(PATIENCE)
    # Catching up would step 0.25 rad, or send several targets for one reading.
    assert np.diff(targets(rig.emulator)[:, 0]).max() < 0.08
    commands = [frame.command for frame in rig.emulator.frames]
    assert all(commands[i - 1] == GET_ANGLES for i, c in enumerate(commands) if c == SEND_ANGLES)


def test_a_stream_that_was_frozen_does_not_resume(rig):
    def freeze(sample):
        if sample.time > 0.3:
            time.sleep(1.1)

    job = rig.executor.submit(make_goal(ARM, rig.settings, glide([0, 0, 0], [1, 0, 0])), freeze)
    with pytest.raises(HardwareError, match="held up"):
        job.outcome.result(PATIENCE)
    assert_stopped_and_held(rig.emulator)


def test_an_arm_that_takes_100_ms_to_read_runs_at_full_speed_with_the_defaults(make_rig):
    rig = make_rig(read_latency=0.1)
    rig.move((0.6, 0.3, 0)).outcome.result(PATIENCE)
    # The clock keeps up with the slower cycle, and is not held to steps of 75 ms.
    assert np.median(np.diff([sample.time for sample in rig.samples])) > 0.13
    assert rig.emulator.angles[:2] == pytest.approx([0.6, 0.3], abs=0.02)


def test_the_defaults_allow_for_the_largest_reported_dead_band(make_rig):
    rig = make_rig(dead_band=np.radians(2.7))
    arrival = rig.move((0.5, 0.5, 0.5)).outcome.result(PATIENCE)
    assert np.degrees(arrival.error[:3]) == pytest.approx([2.7] * 3, abs=0.2)


@pytest.mark.parametrize("joints", [3, 6])
def test_a_wrist_that_rests_in_the_largest_dead_band_counts_as_held(make_rig, joints):
    rig = make_rig(angles=np.radians([0, 0, 0, 2.7, 0, 0]), dead_band=np.radians(2.7))
    positions = np.array([rig.emulator.angles] * 2)[:, :joints]
    positions[1, 0] = 0.2
    motion = Trajectory(np.array([0.0, 0.5]), positions)
    rig.submit(motion, joint_names=JOINT_NAMES[:joints]).outcome.result(PATIENCE)
    assert not targets(rig.emulator)[:, 3:].any()


@pytest.mark.parametrize("speed", [0.1, 0.5])
def test_a_joint_that_turns_back_through_the_largest_dead_band_has_not_stalled(make_rig, speed):
    rig = make_rig(dead_band=np.radians(2.7))
    rig.submit(out_and_back([0.12, 0, 0], speed)).outcome.result(PATIENCE)


def test_a_joint_that_gets_there_ahead_of_time_has_not_stalled(make_rig):
    rig = make_rig(settings={"lag": 0.5, "path_tolerance": 0.5})
    line = Trajectory(np.array([0.0, 1.0]), ARM.with_wrist(np.array([[0, 0, 0], [0.5, 0, 0]])))
    rig.submit(line).outcome.result(PATIENCE)


def test_a_goal_tolerance_finer_than_the_dead_band_is_not_met(rig):
    job = rig.move((0, 0.1, 0), goal_tolerance=[0.003] * 6, goal_time_tolerance=0.6)
    with pytest.raises(GoalToleranceError, match="J2"):
        job.outcome.result(PATIENCE)


def test_a_single_point_where_the_arm_is_succeeds(rig):
    arrival = rig.submit(Trajectory(np.zeros(1), np.zeros((1, 6)))).outcome.result(PATIENCE)
    assert arrival.progress == 1
    assert not arrival.error.any()


def test_a_delayed_goal_waits_for_its_time(rig):
    due = time.monotonic() + 0.7
    rig.move(delay=0.7).outcome.result(PATIENCE)
    assert find_frames(rig.emulator, SEND_ANGLES)[0].time >= due


@pytest.mark.parametrize("joint", [1, 4])
def test_an_arm_moved_since_planning_is_refused_naming_the_joint(rig, joint):
    motion = glide(rig.emulator.angles, [0.2, 0, 0])
    rig.emulator.move_by_hand(np.eye(6)[joint] * 0.3)
    with pytest.raises(StartError, match=f"J{joint + 1} .* is 17.2°") as raised:
        rig.submit(motion).outcome.result(PATIENCE)
    assert raised.value.joint == joint
    assert not len(targets(rig.emulator))


def test_no_query_is_lost_to_the_time_that_a_stop_takes(rig):
    assert rig.executor.stop().result(PATIENCE)
    assert rig.counts.failed_reads == 0


def test_a_second_goal_is_busy_and_leaves_the_first_alone(rig):
    first = rig.move((0.2, 0, 0))
    with pytest.raises(BusyError, match="busy"):
        rig.move((-0.2, 0, 0))
    assert first.outcome.result(PATIENCE).measured[0] == pytest.approx(0.2, abs=0.02)


@pytest.mark.parametrize("how", ["cancel", "stop"])
def test_a_stopped_arm_rests_holds_and_takes_a_new_goal(rig, how):
    job = rig.under_way()
    if how == "cancel":
        rig.executor.cancel(job)
    else:
        assert rig.executor.stop().result(PATIENCE)
    with pytest.raises(StoppedError):
        job.outcome.result(PATIENCE)
    resting = rig.emulator.angles
    rig.wait_for_reads(5)
    assert_stopped_and_held(rig.emulator)
    assert rig.emulator.angles == pytest.approx(resting, abs=0.003)
    assert resting[0] < 1.0
    rig.assert_next_goal_works()


def test_cancelling_a_finished_job_leaves_the_next_one_alone(rig):
    finished = rig.move()
    finished.outcome.result(PATIENCE)
    running = rig.move()
    rig.executor.cancel(finished)
    running.outcome.result(PATIENCE)
    assert not find_frames(rig.emulator, STOP)


def test_stop_with_no_goal_still_sends_stops(rig):
    assert rig.executor.stop().result(PATIENCE)
    assert len(find_frames(rig.emulator, STOP)) == 3


def test_a_goal_that_comes_while_a_stop_is_under_way_is_refused(make_rig):
    rig = make_rig(read_latency=0.1)
    goal = make_goal(ARM, rig.settings, glide([0, 0, 0], [0.3, 0, 0]))
    stopped = rig.executor.stop()
    with pytest.raises(StoppedError, match="being stopped"):
        rig.executor.submit(goal)
    assert stopped.result(PATIENCE)
    assert not len(targets(rig.emulator))
    rig.assert_next_goal_works()


@pytest.mark.parametrize("read_latency", [0.009, 0.1])
def test_stops_in_quick_succession_do_not_keep_the_arm_from_being_read(make_rig, read_latency):
    rig = make_rig(read_latency=read_latency)
    stops = [rig.executor.stop()]
    wait_until(lambda: stops.append(rig.executor.stop()) or stops[0].done())
    assert all(stopped.result(PATIENCE) for stopped in stops)
    rig.assert_next_goal_works()


def test_closing_stops_a_motion_and_takes_no_more(rig):
    job = rig.under_way()
    rig.executor.close()
    assert isinstance(job.outcome.exception(0), StoppedError)
    assert_stopped_and_held(rig.emulator)
    with pytest.raises(StoppedError):
        rig.move()


def test_closing_from_a_signal_handler_stops_a_motion_with_no_further_call(rig):
    job = rig.under_way()
    rig.executor.close_soon()
    with pytest.raises(StoppedError, match="shutting down"):
        job.outcome.result(PATIENCE)
    assert_stopped_and_held(rig.emulator)


def test_a_bug_on_the_links_thread_stops_the_arm(rig):
    goal = make_goal(ARM, rig.settings, glide([0, 0, 0], [1, 0, 0]))
    job = rig.executor.submit(goal, lambda sample: 1 / (sample.time < 0.3))
    with pytest.raises(HardwareError, match="ZeroDivisionError"):
        job.outcome.result(PATIENCE)
    assert_stopped_and_held(rig.emulator)
    reading = rig.executor.latest
    wait_until(lambda: rig.executor.latest is not reading)


def test_the_papers_model_may_not_drive_an_arm():
    with pytest.raises(InputError, match="may not drive"):
        Executor("unused", 115200, preset("paper"), DriverSettings())
