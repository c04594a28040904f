"""Drive a real myCobot 280 over its serial port, or an emulated one. Nothing here knows of ROS.

    control/       the thread that reads and moves the arm, and the public `Arm`: start here
    tools/         commands to the gripper and the pump
    serial_link/   the conversation with the firmware, through pymycobot
    emulator/      a stand-in for the firmware and the servos

The modules of this folder itself touch no port. They check a trajectory before it runs (`goal`),
and turn joint readings into the next target or an error while it runs (`tracking`). Each
stage of a motion has its own scene, in which `guard` watches the measured arm.
"""
