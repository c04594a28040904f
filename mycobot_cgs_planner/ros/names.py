"""The names of the driver's actions that the planner has to know."""

EXECUTE_TRAJECTORY = "mycobot_driver/execute_trajectory"
# The only name that releases up to 0.2 know. MoveIt's move_group has an action of this name too,
# with another type.
OLD_EXECUTE_TRAJECTORY = "execute_trajectory"
EXECUTE_JOB = "execute_job"
# GripperCommand, with the gap between the fingers, and with the angle of their joint.
GRIPPER_BY_GAP = "gripper_command"
GRIPPER_BY_ANGLE = "gripper_controller/gripper_cmd"
