"""Commands to the gripper and the pump."""
