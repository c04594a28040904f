import threading

from support.ros import Graph

# isort: split
from rclpy.executors import SingleThreadedExecutor

from mycobot_cgs_planner.ros.backend.workers import Workers


def test_calls_that_pile_up_are_made_in_their_order():
    """Otherwise the label of a run that fails at once ends as "Running"."""
    made = []

    async def note_last():
        made.append("last")

    def ask():
        workers.call_on_executor(made.append, "running")
        workers.call_on_executor(made.append, "ended")
        workers.call_on_executor(note_last)

    with Graph() as graph:
        executor = SingleThreadedExecutor(context=graph.node.context)
        workers = Workers(executor)
        worker = threading.Thread(target=ask)
        worker.start()
        worker.join()
        for _ in range(10):
            executor.spin_once(0)
        executor.shutdown()
    assert made == ["running", "ended", "last"]
