"""The `mycobot_driver` node."""
