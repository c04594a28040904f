# Every key that release 0.2.0 reads with a gripper. Later releases must still open this file.
version: 1
model: mycobot280
variant: pi
base_frame: bench
lengths:
  shoulder_height: 0.14
  upper_arm: 0.11
  forearm: 0.095
  wrist_offset: 0.0634
  wrist: 0.07505
  flange: 0.0486
wrist: free
held_angles: [0.1, -0.2, 0.3]
tool:
  kind: gripper
  offset: [0, 0.008, 0.11]
  radius: 0.004
  tip_length: 0.03
  yaw: 0.5
  part: [0.02, 0.02, 0.02]
  wait: 0.1
  speed: 90
limits:
  lower: [-2, -2, -2, -2, -2, -0.5]
  upper: [2, 2, 2, 2, 2, 0.6]
  margin: 0.1
  speed: [0.9, 0.8, 0.7]
  acceleration: [3, 3, 2]
collisions:
  clearance: 0.001
  table_height: -0.1
  obstacles:
    - {shape: box, name: crate, center: [0.7, 0, 0.05], size: [0.1, 0.2, 0.1], yaw: 0.5}
    - {shape: sphere, name: lamp, center: [0, 0.7, 0.3], radius: 0.04}
    - {shape: cylinder, name: post, center: [-0.7, 0, 0.1], radius: 0.03, height: 0.2}
tracking_error: 0.01
driver:
  rate: 20
  send_gap: 0.035
  lag: 0.15
  read_timeout: 1
  silence_timeout: 10
  start_tolerance: 0.04
  path_tolerance: 0.3
  goal_tolerance: 0.055
  goal_time_tolerance: 10
