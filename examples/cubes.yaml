# The vendor's adaptive gripper, and three 30 mm cubes that stand beside a low wall.
wrist: free
tool:
  kind: gripper
  offset: [0, 0.008, 0.11]
parts:
  - {name: red, shape: box, center: [0.13, -0.15, 0.015], size: [0.03, 0.03, 0.03]}
  - {name: green, shape: box, center: [0.2, -0.11, 0.015], size: [0.03, 0.03, 0.03], yaw: -0.3}
  - {name: blue, shape: box, center: [0.17, -0.045, 0.015], size: [0.03, 0.03, 0.03], yaw: 0.1}
collisions:
  obstacles:
    - {name: wall, shape: box, center: [0.19, 0.01, 0.02], size: [0.14, 0.01, 0.04]}
