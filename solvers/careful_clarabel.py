"""The dual written by hand in CVXPY and normalised to c_0 = 1, with Clarabel."""

from solvers._plain import Plain

ADAPTER = Plain("careful-clarabel", "CLARABEL", normalised=True)
