"""The files that users give and get.

`reader` turns a file into a job, with the help of `gcode` and `waypoints`. `saved_plan` writes a
plan and reads it back. `inputs` holds what all of these share. `mesh_file` reads STL and OBJ.
"""
