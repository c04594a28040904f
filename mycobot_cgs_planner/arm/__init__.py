"""The arm: its model, shapes and kinematics."""
