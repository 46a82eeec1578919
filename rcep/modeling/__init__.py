"""The language. It builds a `cvxpy.Problem` and reads values back, and does not solve."""
