# The keys of a pump, which exclude the gripper's. Later releases must still open this file.
version: 1
variant: jetson
wrist: held
tool:
  kind: pump
  offset: [0, 0, 0.0894]
  yaw: 0.5
  part: [0.02, 0.02, 0.01]
  wait: 0
  wiring: m5
  pins: [19, 22]
  vent_pin: 23
  vent_time: 0.9
driver: {read_timeout: 1, silence_timeout: 10}
