# The defaults, for the nodes (config:=FILE) and the command line (--config FILE).
# Copy this file and keep only what you change. Metres, radians and seconds.
version: 1
model: mycobot280
base_frame: g_base

# m5, pi, jetson or arduino. It sets the base's shape, the shoulder's height and the baud rate.
# variant: m5

# From the vendor's URDF.
lengths:
  # shoulder_height: 0.13156  # overrides the variant's
  upper_arm: 0.1104
  forearm: 0.096
  wrist_offset: 0.06462
  wrist: 0.07318
  flange: 0.0456

# held: J4, J5 and J6 stay at held_angles. free: they move, so that the tool points where you say.
wrist: held
held_angles: [0, 0, 0]

tool:
  kind: none         # or gripper or pump, which have more keys: see docs/configuration.md
  offset: [0, 0, 0]  # the point that follows the path, in the flange's frame; z points out of it
  radius: 0.005      # of the rod from the flange to that point
  tip_length: 0.02   # this much of the rod is a bare line that may touch a surface

# J1, J2 and J3. To narrow their range, set `lower` and `upper` (three more values for the wrist):
#   lower: [-1.5, -2.0, -2.5]
#   upper: [1.5, 2.0, 2.5]
# The defaults are the arm's own: ±168°, ±135° and ±150°. Plans stay `margin` (3°) inside.
limits:
  speed: 0.5         # one number, or one for each joint
  acceleration: 1.5

collisions:
  clearance: 0.002   # kept between any two bodies
  table_height: 0.0  # null for no table
  obstacles: []
  # - {shape: box, name: crate, center: [0.2, 0.1, 0.03], size: [0.1, 0.05, 0.06], yaw: 0}
  # - {shape: sphere, name: lamp, center: [0, 0.2, 0.35], radius: 0.05}
  # - {shape: cylinder, name: bottle, center: [0.22, 0, 0.08], radius: 0.03, height: 0.16}
  # An STL or OBJ file, relative to this one. Its origin goes to `center`; 0.001 is for millimetres.
  # - {shape: mesh, name: cup, file: cup.stl, scale: 0.001, center: [0.15, -0.15, 0]}
  # Any body may be tilted by `rpy: [roll, pitch, yaw]`, about the fixed x, y and z in turn.

# What the tool may pick up, in the same form as obstacles. A mesh counts as its enclosing box.
parts: []
# - {shape: box, name: cube, center: [0.18, -0.05, 0.0125], size: [0.025, 0.025, 0.025]}

# true if a conveyor or a hand takes each part that was set down away before the next grip.
parts_taken_away: false

# A plan that might not survive this error in each joint gets a warning. The default is 1°.
# tracking_error: 0.01745

# docs/hardware.md explains these, and `mycobot-cgs doctor` suggests values.
driver:
  rate: 20                # Hz
  send_gap: 0.035         # quiet time after each send
  lag: 0.15               # targets are sent this far ahead
  read_timeout: 0.25
  silence_timeout: 1.0    # no valid reading for this long ends a motion
  start_tolerance: 0.035
  path_tolerance: 0.15
  goal_tolerance: 0.055
  goal_time_tolerance: 2.0
