"""Newton's method for a problem that the user has changed.

The integral is left to Newton's loop. What was added is a small conic program, the `subproblem`
of each step.
"""
