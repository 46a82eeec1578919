"""The dual written by hand in CVXPY and normalised to c_0 = 1, with SCS."""

from solvers._plain import Plain

ADAPTER = Plain("careful-scs", "SCS", normalised=True)
