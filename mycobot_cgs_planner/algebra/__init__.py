"""Comprehensive Gröbner systems and exact real-root counting. Knows no robot."""
