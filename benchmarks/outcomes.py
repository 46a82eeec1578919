"""What the solve of a random problem came to, in a word."""

import warnings

import rcep

WORDS = ("certified", "inaccurate", "no answer", "proven infeasible", "wrong", "foreign exception")
SLACK = 1e-5  # ten times the default tol, since the check has a quadrature of its own
SECONDS = 60


def judged(problem, feasible, solver, form, independent_error, witness_holds):
    """Solve, and hold an "optimal" answer or a witness against the sweep's own check."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rcep.AccuracyWarning)
            solution = problem.solve(solver, form, time_limit=SECONDS, progress=False)
    except rcep.InfeasibleError as error:
        proven = not feasible and witness_holds(problem, error.witness)
        return "proven infeasible" if proven else "wrong"
    except (rcep.SolverError, rcep.UnsupportedError):
        return "no answer"
    except Exception:
        return "foreign exception"
    if solution.status != "optimal":
        return "inaccurate"
    return "certified" if feasible and independent_error(problem, solution) <= SLACK else "wrong"
