"""The serial link to the arm's firmware, through pymycobot. Start at `link.py`."""
