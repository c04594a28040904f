"""The GPIO libraries that a program imports: stood in for, or real, and in either case watched.

`imports.py` decides what an import gives. `stand_ins.py` has the libraries that touch no pin, and
`watching.py` tells the host of each level that is set, since a pump may be wired to the pin.
"""
