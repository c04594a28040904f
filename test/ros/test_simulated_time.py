from support.ros import Graph

# isort: split
from builtin_interfaces.msg import Time
from rosgraph_msgs.msg import Clock

from support.ros_planner import Markers, send_path
from support.waiting import wait_until

WARNING = "no time has come on /clock"


def test_with_no_clock_both_nodes_say_so_and_still_work():
    with Graph() as graph, Graph() as clocked_graph:
        clocked = clocked_graph.start_node("cgs_planner", use_sim_time=True)
        on_executor, node = clocked_graph.on_executor, clocked_graph.node
        clock = on_executor(node.create_publisher, Clock, "/clock", 1)
        on_executor(node.create_timer, 0.1, lambda: clock.publish(Clock(clock=Time(sec=5))))
        clocked.wait_for_log("Ready")

        plan = Markers(graph, "plan")
        nodes = [graph.start_node(n, use_sim_time=True) for n in ("mycobot_driver", "cgs_planner")]
        result = send_path(graph, [0.06, -0.065, 0.405], execute=True).result
        assert result.error_code == result.SUCCESS, result.message
        wait_until(lambda: plan.text("status").startswith("Arrived"), "the label")
        for node in nodes:
            node.wait_for_log(WARNING)
        assert [node.log.count(WARNING) for node in (*nodes, clocked)] == [1, 1, 0]
