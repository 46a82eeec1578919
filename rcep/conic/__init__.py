"""Scales, runs and checks any `cvxpy.Problem`. Nothing here knows of spectra.

`compiled` turns the problem into a `standard` form, `passes` solves that form until `residuals`
accepts the answer, and `compiled` hands the answer back to the problem's variables.
"""
