"""The dual written by hand in CVXPY, with Clarabel."""

from solvers._plain import Plain

ADAPTER = Plain("plain-clarabel", "CLARABEL")
