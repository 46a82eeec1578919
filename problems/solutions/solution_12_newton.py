# %% [markdown]
r"""Solution 12. A prior, and an adapter.

The dual becomes $b^T q - \int P \log Q$. So the gradient has $P/Q$ in place of $1/Q$, and the
Hessian has $P/Q^2$. An adapter gets the problem and the grid from its `task`, and refuses what it
cannot solve.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

import rcep


class MyNewton:
    name = "my newton"

    def solve(self, task):
        problem, (theta, *others) = task.problem, task.grid.theta
        if (
            others
            or np.iscomplexobj(problem.c.values)
            or not isinstance(problem.prior, rcep.TrigPoly)
        ):
            raise rcep.UnsupportedError("only a real series with a polynomial prior")
        lags = np.arange(problem.c.lags.degree[0] + 1)
        twice = np.where(lags == 0, 1, 2)
        B, b = twice * np.cos(np.outer(theta, lags)), twice * [problem.c[k] for k in lags]
        P = problem.prior(theta)

        def dual(q):
            Q = B @ q
            return b @ q - np.mean(P * np.log(Q)) if Q.min() > 0 else np.inf

        q = np.eye(len(b))[0] * P.mean() / b[0]
        for iteration in range(100):
            Q = B @ q
            gradient = b - B.T @ (P / Q) / len(Q)
            if abs(gradient).max() < 1e-10 * b[0]:
                return rcep.Answer(rcep.TrigPoly(q), iterations=iteration)
            step = -np.linalg.solve((B.T * P / Q**2) @ B / len(Q), gradient)
            while dual(q + step) > dual(q) + 0.1 * gradient @ step + 1e-13:
                step /= 2
            q = q + step
        raise rcep.SolverError("no convergence in 100 steps")


c, P = rcep.Moments([1, 0.5, -0.1, -0.3]), rcep.TrigPoly([1, 0.4])
problem = rcep.CovarianceProblem(c, P, domain=rcep.Circulant(256))
comparison = rcep.compare(problem, ["newton", MyNewton(), "clarabel"], forms=["dual"])
print(comparison)

mine = problem.solve(MyNewton())
rcep.plot.spectrum(mine, label=f"by my Newton solver: {mine.status}")
plt.show()
