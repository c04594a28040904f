"""What the held and the free wrist both build on: their interface, and exact joint limits."""
