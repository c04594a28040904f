# A bottle that stands on the table in front of the arm.
version: 1
collisions:
  obstacles:
    - {shape: cylinder, name: bottle, center: [0.19, 0.0, 0.08], radius: 0.03, height: 0.16}
