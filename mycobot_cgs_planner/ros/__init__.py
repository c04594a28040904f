"""The ROS 2 nodes. No other part of the package imports rclpy.

`driver` owns the serial link to the arm. `planner` serves the planning actions, and `rviz` is that
node's graphical front end; both hand their requests to `backend`. `client` is for users' own
nodes. The modules here are shared.
"""
