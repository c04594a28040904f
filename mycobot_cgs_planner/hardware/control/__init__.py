"""The control loop that moves the arm and its tool. Start at `executor.py`."""
