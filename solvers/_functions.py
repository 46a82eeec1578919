"""The coordinates of a `rcep.MomentProblem`: one coefficient for each of its functions."""

import numpy as np

from solvers._terms import points_of, require


class Functions:
    """They stand in for those of a polynomial, with the functions' values as a dense matrix."""

    def __init__(self, task):
        self.span, self.points = task.discretization.bases[0], points_of(task.grid)
        self.matrix = np.asarray(task.problem.functions(self.points))
        simple = np.isrealobj(self.matrix) and (self.matrix[:, 0] == 1).all()
        require(simple, "it takes real functions, of which the first is 1")
        require(task.problem.match is None, "it matches the moments exactly")
        self.size = self.matrix.shape[1]

    def pairing(self, c):
        return np.asarray(c, float)

    def values(self, x):
        return self.matrix @ x

    def adjoint(self, values):
        return values @ self.matrix / len(values)

    def of(self, Q):
        return Q.coefficients

    def polynomial(self, x):
        """Return the combination in the basis that rcep wants an answer in."""
        theirs = [self.span.polynomial(unit).coefficients for unit in np.eye(self.span.size)]
        require(len(theirs) == self.size, "it takes independent functions")
        return self.span.polynomial(np.linalg.solve(np.transpose(theirs), x))
