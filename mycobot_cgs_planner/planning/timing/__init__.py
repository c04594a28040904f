"""Time parameterisation: from a path to joint samples with times, within the limits."""
