"""The two names of `ExecuteTrajectory`: beside move_group, and with a driver of an old release."""

from support.ros import Graph

# isort: split
from rclpy.action import ActionServer

from mycobot_cgs_planner.action import PlanJob, PlanPath
from support.ros_planner import beside, send_path
from support.waiting import wait_until

NEAR_UPRIGHT = beside([0, -0.1, -0.2])
# Our driver, with the new name moved out of the planner's sight.
OLD_DRIVER = """
from mycobot_cgs_planner.ros import names
names.EXECUTE_TRAJECTORY = "elsewhere"
from mycobot_cgs_planner.ros.driver.node import main
raise SystemExit(main())
"""


def test_without_the_old_name_both_nodes_keep_off_move_groups_action():
    with Graph() as graph:
        # Any other type stands in for move_group's.
        server = graph.on_executor(ActionServer, graph.node, PlanJob, "execute_trajectory", print)
        graph.start_node("mycobot_driver", old_action_name=False)
        graph.start_node("cgs_planner")
        wait_until(lambda: graph.node.count_publishers("joint_states"), "the driver")
        result = send_path(graph, NEAR_UPRIGHT, execute=True).result
        assert result.error_code == PlanPath.Result.SUCCESS, result.message
        feedback = "execute_trajectory/_action/feedback"
        assert graph.node.count_publishers(feedback) == 1
        assert graph.node.count_subscribers(feedback) == 0
        graph.on_executor(server.destroy)


def test_the_planner_falls_back_on_the_old_name():
    with Graph() as graph:
        graph.start_python("-c", OLD_DRIVER)
        graph.start_node("cgs_planner")
        wait_until(lambda: graph.node.count_publishers("joint_states"), "the driver")
        result = send_path(graph, NEAR_UPRIGHT, execute=True).result
        assert result.error_code == PlanPath.Result.SUCCESS, result.message
        assert not graph.node.count_publishers("mycobot_driver/execute_trajectory/_action/feedback")
