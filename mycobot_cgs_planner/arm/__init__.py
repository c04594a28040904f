"""The arm: its model, its shapes and forward kinematics."""
