"""Turn a program's calls into proved steps, without an arm. Start at `prover.py`."""
