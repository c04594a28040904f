"""The held wrist's equations, branches, walls and point IK."""
