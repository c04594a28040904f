"""The interactive markers' protocol, as RViz 2's client speaks it, against a real planner."""

from copy import deepcopy

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from support.ros import Graph

# isort: split
from geometry_msgs.msg import Point, PointStamped, Pose, PoseArray
from visualization_msgs.msg import InteractiveMarkerControl, InteractiveMarkerUpdate, Marker
from visualization_msgs.msg import InteractiveMarkerFeedback as Feedback
from visualization_msgs.srv import GetInteractiveMarkers

from mycobot_cgs_planner import load_config, read_job
from mycobot_cgs_planner.hardware.emulator import Emulator
from mycobot_cgs_planner.ros import conversions as convert
from mycobot_cgs_planner.ros.rviz.topic import REPEAT_PERIOD
from support import oracle
from support.cli import cli, write
from support.jobs.paths import slow_path
from support.ros_planner import Lab, Markers, send_path, stops
from support.waiting import wait_until

POINTS = np.array([(0.18, -0.08, 0.12), (0.2, -0.02, 0.14), (0.2, 0.04, 0.12), (0.17, 0.1, 0.12)])
JOB = "x,y,z,move,gripper\n0.19,-0.05,0.05,ptp,close\n0.19,0.05,0.05,line,open\n"


class Client:
    """It asks once for all markers, and then needs every update in turn."""

    def __init__(self, graph):
        self._graph = graph
        self._updates = graph.listen(InteractiveMarkerUpdate, "handles/update")
        wait_until(lambda: self._updates, "the greeting")
        listed = graph.call(GetInteractiveMarkers, "handles/get_interactive_markers")
        self._number, self._markers = listed.sequence_number, {m.name: m for m in listed.markers}

    @property
    def markers(self):
        while self._updates:
            if (update := self._updates.pop(0)).seq_num > self._number:
                assert (update.seq_num, update.type) == (self._number + 1, update.UPDATE)
                self._number += 1
                self._markers.update({marker.name: marker for marker in update.markers})
                for moved in update.poses:
                    self._markers[moved.name].pose = moved.pose
                for name in update.erases:
                    self._markers.pop(name, None)
        return self._markers

    def wait_for(self, points):
        def shown():
            found = [m for name, m in sorted(self.markers.items()) if name.startswith("waypoint_")]
            places = convert.point_array(marker.pose.position for marker in found)
            return len(places) == len(points) and np.allclose(places, points)

        wait_until(shown, "the handles")

    def send(self, name, event, **fields):
        marker = self.markers[name]
        fields.setdefault("pose", marker.pose)
        feedback = Feedback(header=marker.header, marker_name=name, event_type=event, **fields)
        self._graph.publish("handles/feedback", feedback, 200)

    def drag(self, name, point, turn=None, event=Feedback.POSE_UPDATE):
        pose = deepcopy(self.markers[name].pose)
        [pose.position] = convert.point_messages(point)
        if turn is not None:
            [pose.orientation] = convert.quaternion_messages(turn)
        self.send(name, event, pose=pose)

    def choose(self, name, title):
        def entry():
            return [e.id for e in self.markers[name].menu_entries if e.title == title]

        self.send(name, Feedback.MENU_SELECT, menu_entry_id=wait_until(entry, title)[0])


@pytest.fixture(scope="module")
def shared_lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("handles")
    config = write(folder / "arm.yaml", "{wrist: free, tool: {kind: gripper, offset: [0, 0, 0.1]}}")
    with Emulator(angles=[0, -0.2, -1.2, -0.1, 0, 0]) as emulator, Graph() as graph:
        lab = Lab(graph, emulator, config, preview_file=str(write(folder / "job.csv", JOB)))
        lab.preview, lab.client, lab.folder = Markers(graph, "preview"), Client(graph), folder
        lab.client.wait_for([(0.19, -0.05, 0.05), (0.19, 0.05, 0.05)])
        yield lab


@pytest.fixture
def lab(shared_lab):
    shared_lab.trigger("clear")
    status(shared_lab, "Add")
    shared_lab.client.wait_for(np.empty((0, 3)))
    poses = [Pose(position=point) for point in convert.point_messages(POINTS)]
    shared_lab.graph.publish("preview_poses", PoseArray(poses=poses))
    shared_lab.client.wait_for(POINTS)
    status(shared_lab, "Proved")
    return shared_lab


def status(lab, start):
    wait_until(lambda: lab.preview.text("status").startswith(start), start)


def ghost_tool(lab):
    pose = lab.client.markers["ghost_6"].pose
    turn = Rotation.from_quat(convert.quaternion_array([pose.orientation])[0])
    return convert.point_array([pose.position])[0] + turn.apply([0, 0, 0.1])


def test_the_curve_turns_red_and_green_during_a_drag_and_the_ghost_stands_at_the_failure(lab):
    lab.client.drag("waypoint_2", (0.2, -0.02, 0.0))
    status(lab, "Gripper hits table")
    place = lab.preview.points("status line")[0]
    wait_until(lambda: "ghost_6" in lab.client.markers and np.allclose(ghost_tool(lab), place))
    assert not lab.preview.points("curve")[:, 2].min() < 0.01

    lab.client.drag("waypoint_2", (0.2, -0.02, 0.1), event=Feedback.MOUSE_UP)
    status(lab, "Proved")
    assert [line.color.g > 0.7 > line.color.r for line in lab.preview.named("curve")] == [True]
    wait_until(lambda: "ghost_6" in lab.client.markers and np.allclose(ghost_tool(lab), POINTS[3]))
    wait_until(lambda: "ghost_6" not in lab.client.markers, "the end of the play")


def test_only_the_waypoint_that_was_clicked_last_has_rings(lab):
    def count_rings():
        handles = [m for name, m in sorted(lab.client.markers.items()) if "waypoint" in name]
        ring = InteractiveMarkerControl.ROTATE_AXIS
        return [[control.interaction_mode for control in m.controls].count(ring) for m in handles]

    assert count_rings() == [0, 0, 0, 0]
    for event in (Feedback.POSE_UPDATE, Feedback.MOUSE_DOWN, Feedback.MOUSE_UP):
        lab.client.send("waypoint_2", event)
    wait_until(lambda: count_rings() == [0, 3, 0, 0], "rings after a click")
    lab.client.drag("waypoint_3", (0.2, 0.04, 0.1))
    lab.client.drag("waypoint_3", (0.2, 0.04, 0.1), event=Feedback.MOUSE_UP)
    wait_until(lambda: count_rings() == [0, 0, 3, 0], "rings after a drag")
    lab.client.choose("waypoint_1", "Delete")
    wait_until(lambda: count_rings() == [0, 0, 0], "no rings on another waypoint")


def test_no_handle_stays_in_sight_of_publish_point(lab):
    assert "menu" in lab.client.markers
    assert not any(c.always_visible for m in lab.client.markers.values() for c in m.controls)


def test_a_click_on_the_label_adds_no_waypoint(lab):
    # Where RViz put a click on the word "Proved".
    lab.graph.publish("clicked_point", PointStamped(point=Point(x=0.031, y=-0.039, z=0.478)))
    status(lab, "That click hit the label")
    lab.graph.publish("clicked_point", PointStamped(point=Point(x=0.031, y=-0.139, z=0.45)))
    lab.client.wait_for([*POINTS, (0.031, -0.139, 0.45)])


def test_markers_come_back_after_rviz_has_erased_them(lab):
    scene = Markers(lab.graph, "scene")
    wait_until(lambda: scene.named("surface"), "the latched scene")
    wait_until(lambda: lab.preview.named("approach"), "the whole plan")
    for topic, name in ((scene, "surface"), (lab.preview, "curve")):
        shown = topic.named(name)
        # As Reset does, with the subscription kept.
        topic.arrays.clear()

        def is_updated_in_place(topic=topic):
            return topic.arrays and topic.arrays[-1].markers[0].action == Marker.ADD

        wait_until(is_updated_in_place, "the repetition")
        assert topic.named(name) == shown
    # The label outlives a repetition, but not the planner.
    assert 2 * REPEAT_PERIOD < lab.preview.named("status")[0].lifetime.sec < 10


def test_the_label_says_what_the_warning_is(lab):
    lab.client.choose("menu", "job.csv")
    wait_until(lambda: "Warning: the load is not checked" in lab.preview.text("status"), "a label")
    lab.planner.wait_for_log("no part is described")


def test_stale_drags_are_dropped_and_the_last_is_proved_in_full(lab):
    before, heights = len(lab.preview.arrays), np.linspace(0.14, 0.1, 80)
    for z in heights:
        lab.client.drag("waypoint_2", (0.2, -0.02, z))
    wait_until(lambda: lab.preview.points("waypoints")[1, 2] == 0.1, "the last drag")
    wait_until(lambda: lab.preview.named("approach"), "the proof with its approach")
    assert len(lab.preview.arrays) - before < len(heights)


def test_the_menu_inserts_deletes_and_saves_what_the_command_line_plans(lab):
    tilted = Rotation.from_euler("xyz", [170, 0, -80], degrees=True).as_quat()
    lab.client.drag("waypoint_4", POINTS[3], tilted, Feedback.MOUSE_UP)
    lab.client.choose("waypoint_1", "Insert after")
    lab.client.wait_for(edited := np.insert(POINTS, 1, POINTS[:2].mean(axis=0), axis=0))
    lab.client.choose("waypoint_3", "Delete")
    lab.client.wait_for(edited := np.delete(edited, 2, axis=0))
    lab.client.choose("menu", "[ ] Repair")
    lab.client.choose("menu", "[x] Repair")
    lab.client.choose("menu", "Save")
    lab.planner.wait_for_log("waypoints_1.csv")

    saved, config = lab.folder / "waypoints_1.csv", lab.folder / "arm.yaml"
    result = cli("plan", saved, "--config", config, "--json").json
    assert np.array(result["waypoints"]) == pytest.approx(edited)
    angles = np.hstack([result["path"]["angles"][-1], result["path"]["wrist"][-1]])
    flange = oracle.link_frames(load_config(config).arm, angles[None])[-1][0][0]
    assert flange == pytest.approx(Rotation.from_quat(tilted).as_matrix())


def test_a_loaded_job_keeps_its_commands_when_it_is_edited_and_saved(lab):
    lab.client.choose("menu", "job.csv")
    lab.client.wait_for([(0.19, -0.05, 0.05), (0.19, 0.05, 0.05)])
    lab.client.choose("waypoint_1", "Insert after")
    lab.client.wait_for([(0.19, y, 0.05) for y in (-0.05, 0, 0.05)])
    earlier, saves = set(lab.folder.iterdir()), lab.planner.log.count("Saved")
    lab.client.choose("menu", "Save")
    wait_until(lambda: lab.planner.log.count("Saved") > saves, "the file")
    [path] = set(lab.folder.iterdir()) - earlier
    job = read_job(path)
    assert [(row, str(a)) for row, a in job.commands] == [(0, "gripper close"), (2, "gripper open")]
    assert job.waypoints.moves.tolist() == [0, 1, 1]


def test_the_menu_runs_and_stops_the_arm(lab):
    before = stops(lab.emulator)
    lab.client.choose("menu", "Execute")
    wait_until(lambda: lab.emulator.moving, "the motion")
    status(lab, "Running")
    assert "busy" in lab.trigger("execute").message
    assert lab.preview.text("status") == "Running"
    lab.client.choose("waypoint_1", "Stop")
    lab.planner.wait_for_log("ended by a stop request")
    status(lab, "Stopped")
    assert stops(lab.emulator) > before


def test_another_nodes_plan_does_not_pass_for_the_drafts(lab):
    other = Markers(lab.graph, "plan")
    assert send_path(lab.graph, POINTS[:1]).result.error_code == 0
    wait_until(lambda: other.text("status").startswith("Other goal: Proved"), "its status")
    wait_until(lambda: not lab.preview.named("status"), "a single status")


def test_a_slow_proof_takes_the_old_verdict_down_at_once(lab):
    poses = [Pose(position=point) for point in convert.point_messages(slow_path(3000))]
    lab.graph.publish("preview_poses", PoseArray(poses=poses))
    status(lab, "Proving")
    assert not lab.preview.named("curve")


@pytest.mark.parametrize(("point", "turn"), [((np.nan, 0, 0), None), (POINTS[0], (0, 0, 0, 0))])
def test_a_bad_drag_changes_nothing(lab, point, turn):
    lab.client.drag("waypoint_1", point, turn)
    status(lab, "Drag ignored")
    lab.client.wait_for(POINTS)


def test_a_new_planner_clears_what_the_last_one_drew():
    with Graph() as graph:
        topics = [Markers(graph, topic) for topic in ("plan", "trace", "preview")]
        updates = graph.listen(InteractiveMarkerUpdate, "handles/update")
        graph.start_node("cgs_planner")
        wait_until(lambda: updates and all(topic.arrays for topic in topics), "the first messages")
    for topic in topics:
        assert topic.arrays[0].markers[0].action == topic.arrays[0].markers[0].DELETEALL
    assert {"waypoint_1", "ghost_1"} <= {name for update in updates for name in update.erases}
