"""The `mycobot-cgs` command line. `main.py` is its entry point, and `commands/` has each command.

Start-up time is most of what a user waits for. So the planner, pymycobot and matplotlib are
imported inside the functions that need them, and `--help` or a mistyped flag loads none of them.
"""
