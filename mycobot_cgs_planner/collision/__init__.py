"""Obstacles, gaps and the continuous sweep. numpy only, so that the driver may use it."""
