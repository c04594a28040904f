"""What every layer shares: errors, array types, the trajectory, progress and cancellation."""
