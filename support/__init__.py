"""Oracles, job generators and rigs that the tests and the benchmarks share. Not installed."""
