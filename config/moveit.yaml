# For the vendor's MoveIt configuration, mycobot_280_moveit2. docs/hardware.md has the commands.
version: 1

# Its group has all six joints.
wrist: free

limits:
  speed: 1.0  # rad/s; MoveIt plans at up to this speed
