"""Collision checking at every instant of a motion. Other packages import only `checker`.

It needs numpy alone, so that the driver may use it. Each module builds on those above it:

    pairs         which pairs of solids are checked, and the distance that each must keep
    frames        where the links are, in a batch of configurations
    broad_phase   cheap lower bounds on the distances of all pairs
    joint_error   how much an error in the joints can shorten a distance
    model         places the pairs in configurations, and measures their distances
    spans         bounds those distances over spans of time
    sweep         proves that a motion is clear, or finds its contacts
    margins       a motion's least distance, and the joint error that it survives
    escape        moves out of a configuration that is already in contact
    requirement   the quick test by which a search judges configurations
    checker       `CollisionChecker`, the interface to all of these
"""
