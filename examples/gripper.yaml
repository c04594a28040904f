# The vendor's adaptive gripper, which carries a 25 mm cube.
wrist: free
tool:
  kind: gripper
  offset: [0, 0.008, 0.11]
  part: [0.025, 0.025, 0.025]
collisions:
  obstacles:
    - {name: wall, shape: box, center: [0.2, 0, 0.035], size: [0.12, 0.02, 0.07]}
