# The arm of saved_plan_v3.json, in a scene with room to spare.
wrist: free
tool:
  kind: gripper
  offset: [0, 0.008, 0.11]
  part: [0.025, 0.025, 0.025]
collisions: {table_height: -0.05}
