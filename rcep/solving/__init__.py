"""The one way through a solve: choose a solver, solve on a rule, check, refine."""
