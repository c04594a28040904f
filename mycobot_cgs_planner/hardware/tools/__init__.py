"""Working the gripper and the pump."""
