# The arm of Shirato, Oka, Terui and Mikawa (arXiv 2412.18294), in the paper's base frame.
# It has no joint limits and no collisions, so it may plan but may not drive an arm.
version: 1
model: paper
