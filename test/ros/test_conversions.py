import numpy as np
import pytest

import support.ros  # noqa: F401

# isort: split
from rclpy.serialization import deserialize_message, serialize_message
from trajectory_msgs.msg import JointTrajectory

from mycobot_cgs_planner import CancelledError, InputError, Trajectory
from mycobot_cgs_planner.ros.conversions import (
    duration_message,
    trajectory_from_message,
    trajectory_message,
)


def random_trajectory(samples):
    random = np.random.default_rng(0)
    return Trajectory(np.cumsum(random.random(samples)), *random.normal(size=(3, samples, 6)))


def test_a_trajectory_survives_the_wire():
    sent = random_trajectory(2500)
    wire = serialize_message(trajectory_message(sent))
    received = trajectory_from_message(deserialize_message(wire, JointTrajectory))
    assert np.abs(received.times - sent.times).max() < 1e-9
    for part in ("positions", "velocities", "accelerations"):
        assert np.array_equal(getattr(received, part), getattr(sent, part))


def test_absent_velocities_stay_absent():
    message = trajectory_message(Trajectory(np.arange(2.0), np.ones((2, 3))), "abc")
    assert trajectory_from_message(message).velocities is None


def test_rounding_carries_into_the_seconds():
    message = duration_message(1.9999999999)
    assert (message.sec, message.nanosec) == (2, 0)


def test_a_time_that_no_message_can_hold_is_refused():
    with pytest.raises(InputError, match="more than a ROS message can hold"):
        duration_message(3e9)


def test_a_point_of_the_wrong_size_is_named():
    message = trajectory_message(random_trajectory(3))
    message.points[1].velocities = []
    with pytest.raises(InputError, match="Point 1 has 0 velocities for 6 joints"):
        trajectory_from_message(message)


def test_a_long_conversion_can_be_cancelled_part_way():
    answers = iter([False, True])
    with pytest.raises(CancelledError):
        trajectory_message(random_trajectory(2500), cancelled=lambda: next(answers))
