# An 80 mm pen on the flange. With --wrist free it stands upright. Otherwise J4 is held so that it
# stands nearly upright 0.2 m from the base.
version: 1
held_angles: [0.9, 0.0, 0.0]
tool:
  offset: [0.0, 0.0, 0.08]
