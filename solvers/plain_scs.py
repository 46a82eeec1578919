"""The dual written by hand in CVXPY, with SCS."""

from solvers._plain import Plain

ADAPTER = Plain("plain-scs", "SCS")
