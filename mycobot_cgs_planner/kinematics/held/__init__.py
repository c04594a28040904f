"""J1-J3 place the tool point: equations, branches, walls and point IK."""
