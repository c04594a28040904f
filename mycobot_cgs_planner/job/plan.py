"""A plan: a timed joint motion with its tool commands, and how much margin it has."""

from dataclasses import dataclass, field, replace
from math import inf

from ..common.arrays import Array, Vector
from ..common.trajectory import Trajectory
from ..geometry.spline import Spline
from ..robot.forward import link_frames
from ..scene.arm_model import ArmModel
from ..scene.parts import PartState
from ..scene.scene import Scene
from .actions import Action
from .history import SceneHistory


@dataclass(frozen=True)
class ClosestApproach:
    """Where in a motion two bodies come nearest to each other.

    Attributes:
        bodies: Their names, with the one that is farther out along the arm first.
        time: Seconds from the start of the plan's `trajectory`.
        s: The curve's parameter; None on the approach.
        position: The tool point, in m.
    """

    bodies: tuple[str, str]
    time: float
    s: float | None
    position: Vector


@dataclass(frozen=True, eq=False)
class Plan:
    """One continuous motion through N + 1 waypoints, inside the limits and touching nothing.

    Attributes:
        curve: The curve that was proved; `curve(s)` gives its points for s from 0 to N.
            For a point-to-point move it has only the chord, and s rises evenly with time.
            Between joint targets that are followed as one motion it has only the chords too.
        via_points: Indices into `waypoints` of the points that repair added.
        s: (n,), the curve's parameter at each sample along it. Quintic timing with T steps gives
            exactly N·T + 1 samples.
        time: (n,), the seconds from the curve's start to each sample.
        angles: (n, 3), J1-J3 at each sample, in rad.
        path: The six-joint motion through those samples, and through more of them where quintic
            timing has too few to keep the tool on the curve.
        path_s: The curve's parameter at each sample of `path`.
        trajectory: The approach from the start, if one was given, and then `path`.
        joint_motion: The summed travel over those samples of J1-J3, or of all six joints if the
            wrist is free, in rad.
        limit_margin: The least distance of those joints from their planning limits, in rad;
            infinite for a model with none.
        singularity_margin: The least distance, in m, from a sample to a boundary at which IK
            branches meet.
        planning_time: Seconds spent planning.
        least_gap: In m, a lower bound on the distance between any two bodies; infinite for a
            model with no collisions. Near a grip or a release it leaves out the part's distance
            from the tool and from its support, as does `survivable_error`.
        least_gap_at: Which `bodies` those are, and the `time`, `s` and tool `position`.
        survivable_error: An error, in rad, that all six joints may have at once with no contact.
        warnings: Sentences about what may go wrong though the plan is proved.
        omissions: Those of them that say what was asked for and is not done.
        actions: The tool commands and waits, in order. Each happens with the arm at rest at its
            `sample` of `path`; the times of `path` and `trajectory` leave them out.
        steps: For each of `waypoints`, the step of the job that leads to it; 0 in a plain path.
        arm: The robot that it was proved for, and the scene that it starts in.
    """

    curve: Spline
    via_points: tuple[int, ...]
    s: Array
    time: Array
    angles: Array
    path: Trajectory
    path_s: Array
    trajectory: Trajectory
    joint_motion: float
    limit_margin: float
    singularity_margin: float
    planning_time: float
    least_gap: float = inf
    least_gap_at: ClosestApproach | None = None
    survivable_error: float = inf
    warnings: tuple[str, ...] = ()
    omissions: tuple[str, ...] = ()
    actions: tuple[Action, ...] = ()
    steps: tuple[int, ...] = ()
    arm: ArmModel = field(kw_only=True)

    # The fields below are not public.
    # The planner's own model. `arm` differs from it if `plan` was given a scene, parts or
    # obstacles.
    configured: ArmModel = field(kw_only=True)
    # The scene between each two actions, and what each action does. A plan from a file has only
    # its first scene until it is replayed.
    history: SceneHistory = field(kw_only=True)
    # How many waypoints it had before any smoothing and repair.
    given_waypoints: int = field(kw_only=True)
    # As in `Planner.plan`. A replay's approach keeps them too.
    speed_scale: float = 1.0
    max_tool_speed: float | None = None
    # Whether it was read from a saved plan. A file keeps the motion and not its proof, so `curve`
    # then has only the chords, and `singularity_margin` is NaN.
    from_file: bool = False
    # Whether it joins the moves of a pymycobot program, so that a replay needs a program's free
    # wrist and speed limit.
    from_program: bool = False

    @property
    def final_scene(self) -> Scene:
        """The scene that the plan leaves, with the tool's state.

        Give it to the next `Planner.plan` as `scene`. Its own members are not public.
        """
        scene = replace(self.history.scenes[-1], origin=self.configured)
        if scene.is_load_known:
            return scene
        # That the tool holds a `tool.part` is then only a possibility that was checked.
        return replace(scene, attached=self.arm.scene.attached)

    @property
    def parts(self) -> tuple[PartState, ...]:
        """Each part at the end: `name`, `center` (m), `orientation` (x, y, z, w) and `held`."""
        return self.final_scene.describe_parts(link_frames(self.arm, self.path.positions[-1])[5])

    @property
    def wrist(self) -> Array:
        """(n, 3), J4-J6 at the samples of `angles`, in rad."""
        return self.path.positions[self.path.times.searchsorted(self.time), 3:]

    @property
    def waypoints(self) -> Array:
        """(N + 1, 3), the waypoints of the curve, via points included, in m."""
        return self.curve.waypoints
