"""The `mycobot_driver` node: the ROS interface of the hardware `Executor`.

That executor talks to the arm on a thread of its own, the link's thread. Everything in this folder
runs on the one ROS thread, and polls it.
"""
