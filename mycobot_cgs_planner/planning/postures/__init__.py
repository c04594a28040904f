"""The proof, and the choice of an IK branch along the curve."""
