# Every key of format version 1. Later releases must still open this file; do not edit it.
version: 1
model: mycobot280
base_frame: left_base
lengths:
  shoulder_height: 0.13856
  upper_arm: 0.11
  forearm: 0.095
  wrist_offset: 0.0634
  wrist: 0.07505
  flange: 0.0486
held_angles: [0.1, -0.2, 0.3]
tool: {offset: [0, 0.01, 0.08], radius: 0.004, tip_length: 0.03}
limits:
  lower: [-2, -1.5, -1]
  upper: [2.5, 2, 1]
  margin: 0.1
  speed: [0.2, 0.3, 0.4]
  acceleration: 1
collisions:
  clearance: 1e-3
  table_height: null
  obstacles:
    - {shape: box, name: crate, center: [0.2, 0, 0.05], size: [0.1, 0.2, 0.1], yaw: 0.5}
    - {shape: sphere, center: [0, 0.2, 0.3], radius: 0.04}
    - {shape: cylinder, center: [-0.2, 0, 0.1], radius: 0.03, height: 0.2}
driver:
  rate: 10
  send_gap: 0.04
  lag: 0.1
  read_timeout: 0.3
  silence_timeout: 1.5
  start_tolerance: 0.04
  path_tolerance: 0.2
  goal_tolerance: 0.06
  goal_time_tolerance: 3
