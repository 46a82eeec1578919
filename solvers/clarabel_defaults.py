"""The dual written by hand in CVXPY, with Clarabel at its defaults whatever the tier."""

from solvers._plain import Plain

ADAPTER = Plain("clarabel-defaults", "CLARABEL", defaults=True)
