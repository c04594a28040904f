# An 80 mm pen on the flange. A free wrist lets it point where draw.py says.
wrist: free
tool:
  offset: [0, 0, 0.08]
