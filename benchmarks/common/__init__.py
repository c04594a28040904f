"""What the benchmarks share: timing, tables, and the other planners that they compare with."""
