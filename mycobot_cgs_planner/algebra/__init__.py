"""Decide exactly whether polynomial equations have real solutions, all along a curve.

Nothing here knows of robots, but inverse kinematics (IK) is the example to keep in mind. With the
sine and cosine of each joint as *unknowns*, IK is a system of polynomial equations whose
*parameters* are the target's x, y and z. A target is reachable if the system has a real solution.

The work that is done once for a system mostly uses sympy, and takes seconds. `cache` keeps it:

- `cgs` brings the equations into a standard form, for every value of the parameters.
- `hermite` turns that form into a matrix from which the real solutions can be counted.
- `elimination` finds the few surfaces in parameter space on which the count can change.
- `export` turns these results into plain data.
- `discriminant` proves from that data that the sign of one given polynomial fixes the count.

The work that is done for each point or curve uses FLINT, and takes milliseconds:

- `counting` counts the real solutions at a point, and `solving` finds them.
- `cells` cuts a curve where it meets those surfaces, so that one point decides each part.
  `sign_filter` quickly rules out most pieces of the curve, and `roots` places the cuts on the rest.

Three modules supply arithmetic: `polynomials`, `surds` (exact, with square roots) and `affine`
(floats with a proved error bound).

FLINT's types have no rounding error. `fmpz` is an integer and `fmpq` a rational. The endings
`_poly`, `_mpoly` and `_mat` mean a polynomial in one variable, one in several, and a matrix.
"""
