"""Run an unchanged pymycobot program with our class in place of the vendor's.

Start at `runner.py`. It runs the program in this process, with pymycobot's classes replaced
(`substitution.py`) and its GPIO libraries watched (`gpio/`). `hosts.py` gives the class its arm.
In a rehearsal that is `virtual_arm.py`, and the time is that of `clock.py`.
"""
