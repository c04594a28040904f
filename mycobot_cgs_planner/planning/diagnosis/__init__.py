"""Why no posture can follow a Cartesian path, worked out and put into words."""
