# %% [markdown]
r"""Lesson 12. How much does it take to write the solver myself?

About thirty lines. For real covariances, write $Q = Bq$, with the row vector
$B(\theta) = (1, 2\cos\theta, \dots, 2\cos n\theta)$. Let $b = (c_0, 2c_1, \dots, 2c_n)$. The
dual of maximum entropy, its gradient and its Hessian are then

$$J = b^T q - \int \log Q, \qquad g = b - \int \frac{B^T}{Q}, \qquad H = \int \frac{B^T B}{Q^2}.$$

The gradient is the given covariances less those of $1/Q$, so it is zero when they match. Newton's
method repeats the step $-H^{-1} g$. A full step may make $Q$ negative or raise $J$, so we halve it
until it does neither. That is called a line search.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

import rcep


def newton(c, N, tol=1e-10):
    """Return the coefficients q_0, ..., q_n, and the size of the gradient before each step."""
    lags, theta = np.arange(len(c)), 2 * np.pi * np.arange(N) / N
    twice = np.where(lags == 0, 1, 2)
    B, b = twice * np.cos(np.outer(theta, lags)), twice * c

    def dual(q):
        Q = B @ q
        return b @ q - np.log(Q).mean() if Q.min() > 0 else np.inf

    q, residuals = np.eye(len(c))[0] / c[0], []  # start from white noise
    for _ in range(100):
        spectrum = 1 / (B @ q)
        gradient = b - B.T @ spectrum / N
        residuals.append(abs(gradient).max() / c[0])
        if residuals[-1] < tol:
            return q, residuals
        hessian = (B.T * spectrum**2) @ B / N
        step = -np.linalg.solve(hessian, gradient)
        # Ask for a tenth of the decrease that the slope promises, less rounding error.
        while dual(q + step) > dual(q) + 0.1 * gradient @ step + 1e-13:
            step /= 2
        q = q + step
    raise RuntimeError("No convergence: does any spectrum have these covariances?")


c, N = np.array([1, 0.5, -0.1, -0.3]), 256
q, residuals = newton(c, N)
library = rcep.CovarianceProblem(c, domain=rcep.Circulant(N)).solve("newton", tol=1e-10)
print("ours:         ", q.round(8))
print("the library's:", np.array([library.Q[k] for k in range(4)]).round(8))

# %% [markdown]
# Near the answer each step about doubles the number of correct digits. Far from it the steps are
# short, and that first phase grows longer as the peak of the spectrum grows sharper.

# %%
figure, ax = plt.subplots(layout="constrained")
steps = []
for c1 in (0.5, 0.9, 0.99, 0.999):
    _, history = newton(np.array([1, c1]), 16384)
    steps.append(len(history) - 1)
    ax.semilogy(np.maximum(history, 1e-16), "o-", label=f"c = (1, {c1})")
ax.set(xlabel="step", ylabel="largest entry of the gradient", xticks=range(0, max(steps) + 1, 5))
ax.legend()
plt.show()

# %% [markdown]
# The library's solver is this loop with more care. It takes the integrals by FFT in any number of
# dimensions, and it can reach answers at which $Q$ touches zero, as in Lesson 5.
#
# **Exercise.** Give the solver a positive prior $P$, so that the spectrum is $P/Q$. Then put it in
# a class with a `name` and a method `solve(task)` that returns an `rcep.Answer`, and let
# `rcep.compare` check it beside the library's solvers.
