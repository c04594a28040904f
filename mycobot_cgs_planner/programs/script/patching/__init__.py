"""Change the process for a program, and tell its calls from those of this package."""
