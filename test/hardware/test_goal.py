"""Which trajectories the driver takes."""

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline

from mycobot_cgs_planner.common.errors import InputError
from mycobot_cgs_planner.common.trajectory import Trajectory
from mycobot_cgs_planner.config import parse_config
from mycobot_cgs_planner.config.driver_settings import DriverSettings
from mycobot_cgs_planner.hardware.errors import GoalError, JointNamesError, StaleGoalError
from mycobot_cgs_planner.hardware.goal import make_goal, split_into_stages
from mycobot_cgs_planner.hardware.tracking import choose_speed_byte
from mycobot_cgs_planner.robot.model import JOINT_NAMES
from support.arm_rig import ARM, as_moveit_times_it

NAN, INF = float("nan"), float("inf")


def one_joint(joint, times, positions, velocities=None):
    def column(values):
        return None if values is None else np.where(np.arange(6) == joint, np.c_[values], 0.0)

    return Trajectory(np.array(times, dtype=float), column(positions), column(velocities))


def check(trajectory, names=JOINT_NAMES, **options):
    return make_goal(ARM, DriverSettings(), trajectory, names, **options)


GOOD = one_joint(0, [0, 1], [0, 0.1])


def test_joints_and_their_tolerances_may_come_in_any_order():
    names = [JOINT_NAMES[2], JOINT_NAMES[0], JOINT_NAMES[1]]
    given = Trajectory(
        np.array([0.0, 2.0]), np.array([[0, 0, 0], [0.3, 0.1, 0.2]]), np.array([[0.03, 0, 0]] * 2)
    )
    goal = check(given, names, path_tolerance=[0.5, -1, 0])
    assert goal.trajectory.positions[1].tolist() == [0.1, 0.2, 0.3, 0, 0, 0]
    assert goal.trajectory.velocities[1].tolist() == [0, 0, 0.03, 0, 0, 0]
    assert goal.path_tolerance.tolist() == [INF, 0.15, 0.5, 0.15, 0.15, 0.15]


@pytest.mark.parametrize(
    "names",
    [[], JOINT_NAMES[:2], JOINT_NAMES[:4], [*JOINT_NAMES[:5], "gripper"], JOINT_NAMES[:3] * 2],
)
def test_other_joints_are_refused(names):
    with pytest.raises(JointNamesError, match="joint2_to_joint1"):
        check(Trajectory(np.zeros(1), np.zeros((1, len(names)))), names)


@pytest.mark.parametrize(
    ("trajectory", "message"),
    [
        (one_joint(0, [], []), "from 1 to"),
        (Trajectory(np.zeros(1), np.zeros((1, 5))), "6 positions"),
        (Trajectory(np.zeros(1), np.zeros((1, 6)), np.zeros((1, 3))), "6 velocities"),
        (one_joint(0, [0, 1], [0, NAN]), "Point 1 has positions"),
        (one_joint(0, [0, 1], [0, 0], [INF, 0]), "Point 0 has velocities"),
        (one_joint(0, [0, NAN], [0, 0]), "Point 1 has times"),
        (one_joint(0, [-1, 1], [0, 0]), "negative"),
        (one_joint(0, [0, 1, 1], [0, 0, 0]), "point 2 is not after"),
        (one_joint(1, [0], [2.4]), "J2 reaches 2.4 rad"),
        (one_joint(2, [0, 99], [0, -2.7]), "J3 reaches -2.7 rad"),
        (one_joint(0, [0, 1], [0, 0.51]), "J1 reaches a speed of 0.51"),
        (one_joint(0, [0, 1e-9], [0, 0.01]), "J1 reaches a speed"),
        (one_joint(0, [0, 1], [0, 0], [1e308, -1e308]), "J1 reaches"),
        (one_joint(1, [0, 1, 3], [2.38, 2.4, 2.0]), "J2 reaches 2.4 rad"),
        (one_joint(1, [0, 1, 2, 3], [2.38, 2.3, 2.37, 2.0]), "J2 reaches 2.37 rad"),
        (one_joint(1, [0, 2], [2.5, 2.0]), "J2 reaches 2.5 rad"),
        (one_joint(0, [0, 0.1], [0, 0.05], [0.52, 0.5]), "J1 reaches a speed"),
        # Only between the samples:
        (one_joint(1, [0, 2], [2.3, 2.3], [0.4, -0.4]), "J2 reaches 2.5 rad"),
        (one_joint(0, [0, 1], [0, 0.4], [0, 0]), "J1 reaches a speed of 0.6"),
        (one_joint(4, [0, 1], [0, 0], [0.2, -0.2]), "J5 is held"),
        # The wrist:
        (one_joint(3, [0, 1], [0, 0.1]), "J4 is held"),
        (one_joint(3, [0, 1], [0.2, 0.2]), "J4 is held"),
        (one_joint(5, [0, 1, 2], [0, 0.1, 0]), "J6 is held"),
        (one_joint(5, [0, 1, 2, 3], [0.3, 0.1, 0.2, 0]), "J6 is held"),
        (one_joint(5, [0, 1, 2], [0.3, -0.1, 0]), "J6 is held"),
    ],
)
def test_a_bad_trajectory_is_refused_by_its_cause(trajectory, message):
    with pytest.raises(GoalError, match=message):
        check(trajectory)


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"path_tolerance": [0.1]}, GoalError),
        ({"path_tolerance": [NAN] * 6}, GoalError),
        ({"goal_tolerance": [-0.5] * 6}, GoalError),
        ({"goal_time_tolerance": -1}, GoalError),
        ({"delay": 3600}, GoalError),
        ({"delay": -5}, StaleGoalError),
    ],
)
def test_bad_options_are_refused(options, error):
    check(GOOD)
    with pytest.raises(error):
        check(GOOD, **options)


@pytest.mark.parametrize("start", [0.4, -0.4])
def test_the_wrist_may_move_straight_to_its_held_angle(start):
    given = one_joint(4, [0, 1, 3, 4], [start, start, 0, 0], [0, 0, 0, 0])
    assert check(given).trajectory.positions[:, 4].tolist() == [start, start, 0, 0]


def test_a_measured_wrist_copied_into_every_point_is_taken_as_held():
    given = one_joint(3, [0, 1], [0.01, 0.01])
    assert not check(given).trajectory.positions.any()
    assert given.positions[0, 3] == 0.01


def test_a_wrist_that_starts_at_its_sagged_reading_is_held_from_the_start():
    given = one_joint(3, [0, 1, 2], [-0.044, -0.02, 0], [0, 0.03, 0])
    (goal,) = split_into_stages(ARM, DriverSettings(), check(given))
    assert not goal.trajectory.positions.any()


@pytest.mark.parametrize(("speed", "acceleration"), [(0.5, 1.5), (0.5, 3.4), (1.2, 3.4), (0.1, 10)])
def test_trajectories_shaped_as_moveits_are_taken(speed, acceleration):
    arm, random, overshoots = (
        parse_config({"limits": {"speed": speed}}).arm,
        np.random.default_rng(0),
        [],
    )
    for _ in range(50):
        start, end = ARM.with_wrist(random.uniform(-2, 2, (2, 3)))
        start[3:], end[3:] = random.uniform(-0.02, 0.02, 3), random.uniform(-1e-4, 1e-4, 3)
        given = as_moveit_times_it(start, end, speed, acceleration)
        overshoots.append(given.peak_speeds().max() / speed)
        goal = make_goal(arm, DriverSettings(), given)
        assert goal.trajectory.positions[:, :3].tolist() == given.positions[:, :3].tolist()
    assert max(overshoots) > 1.01


def test_times_rounded_to_nanoseconds_do_not_break_the_speed_limit():
    times = np.array([0, 10.4e-9, 20.6e-9, 1.0])
    rounded = one_joint(0, times.round(9), 0.5 * times, [0.5] * 4)
    assert rounded.peak_speeds().max() > 0.52
    check(rounded)


def test_verdicts_on_random_motions_agree_with_dense_sampling():
    random = np.random.default_rng(4)
    verdicts = []
    for _ in range(300):
        times = np.cumsum(random.uniform(0.5, 2, 4))
        positions, velocities = random.uniform(2.0, 2.35, 4), random.uniform(-0.45, 0.45, 4)
        curve = CubicHermiteSpline(times, positions, velocities)
        dense = np.linspace(times[0], times[-1], 4000)
        excess = max(curve(dense).max() - np.radians(135), np.abs(curve(dense, 1)).max() - 0.505)
        if abs(excess) < 1e-3:
            continue
        try:
            verdicts.append(bool(check(one_joint(1, times, positions, velocities))))
        except GoalError:
            verdicts.append(False)
        assert verdicts[-1] == (excess < 0)
    assert 50 < sum(verdicts) < len(verdicts) - 50


@pytest.mark.parametrize(("speed", "byte"), [(0.05, 30), (0.5, 30), (1.0, 58), (2.6, 100)])
def test_the_firmwares_speed_cap_stays_above_the_speed_limit(speed, byte):
    assert choose_speed_byte(parse_config({"limits": {"speed": speed}}).arm.limits) == byte


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"rate": 0}, "driver.rate"),
        ({"lag": NAN}, "driver.lag"),
        ({"path_tolerance": 5}, "radians"),
        ({"lags": 0.1}, "Did you mean 'lag'"),
        ({"read_timeout": 0.8}, "twice"),
    ],
)
def test_bad_settings_are_named(values, message):
    with pytest.raises(InputError, match=message):
        parse_config({"driver": values})
