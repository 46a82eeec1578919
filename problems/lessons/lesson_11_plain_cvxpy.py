# %% [markdown]
r"""Lesson 11. What would this look like in plain CVXPY?

CVXPY is the modelling language under rcep, and it can state our problem by itself. Take the dual
of maximum entropy on $N$ points, for real covariances:

$$\text{minimise}\quad \langle c, q\rangle - \int \log Q.$$

Since $q_{-k} = q_k$, the polynomial is $Q = q_0 + 2 \sum_{k \ge 1} q_k \cos k\theta$, and
$\langle c, q\rangle$ has the same factor of 2. We build the matrix that takes $q$ to the values
of $Q$.
"""

# %%
import warnings

import cvxpy as cp
import matplotlib.pyplot as plt
import numpy as np

import rcep

c, N = np.array([1, 0.5, -0.1]), 128


def in_cvxpy(c):
    lags, theta = np.arange(len(c)), 2 * np.pi * np.arange(N) / N
    twice = np.where(lags == 0, 1, 2)
    q = cp.Variable(len(c))
    Q = (twice * np.cos(np.outer(theta, lags))) @ q
    problem = cp.Problem(cp.Minimize((twice * c) @ q - cp.sum(cp.log(Q)) / N))
    problem.solve(cp.CLARABEL)
    return problem.status, 1 / Q.value


# %% [markdown]
# A `rcep.Model` builds the same program, and goes to the same solver. It knows about lags and
# grids, so these lines stay as they are for complex data, and need only a second size for a field.


# %%
def in_rcep(c):
    c, model = rcep.Moments(c), rcep.Model(rcep.Circulant(N))
    Q = model.polynomial(c.lags, "Q")
    model.minimize(rcep.inner(c, Q) - rcep.integral(rcep.log(Q)))
    solution = model.solve("clarabel")
    return solution.status, solution.spectrum


(_, plain), (_, ours) = in_cvxpy(c), in_rcep(c)
print(f"the two spectra differ by a relative {abs(plain / ours - 1).max():.0e}")

# %% [markdown]
# The larger difference is in the units. Covariances in square volts may be $10^{-9}$, and in square
# counts $10^9$. The answer should only scale with them. But a solver's tolerances are made for
# numbers near 1, so rcep scales the program first, and checks the answer afterwards.
#
# We test both ways by the covariances of the spectrum that comes back.

# %%
units, errors = 10.0 ** np.arange(-9, 10, 3), {"plain CVXPY": [], "rcep": []}
for unit in units:
    for name, solve in [("plain CVXPY", in_cvxpy), ("rcep", in_rcep)]:
        try:
            with warnings.catch_warnings(action="ignore"):  # the status says the same
                status, spectrum = solve(unit * c)
            error = abs(np.fft.ifft(spectrum)[:3] / unit - c).max()
        except (cp.SolverError, TypeError):  # with no answer, Q.value is None
            status, error = "no answer", np.nan
        errors[name].append(error)
        print(f"c₀ = {unit:.0e}, {name:11}: {status:18} error {error:.0e}")

figure, ax = plt.subplots(layout="constrained")
for name, values in errors.items():
    ax.loglog(units, values, "o-", label=name)
ax.set(xlabel="c₀", ylabel="relative error of the covariances")
ax.legend()
plt.show()

# %% [markdown]
# The gap at $c_0 = 1$ is only that rcep asks the solver for more digits. The rise at both ends is
# the units. In this small problem, dividing $c$ by $c_0$ would cure that too. It takes more when
# the spectrum spans many decades, or when a model mixes quantities in several units.
#
# **Exercise.** Write the primal in plain CVXPY, with a variable for each of the $N$ values of the
# spectrum. Read $Q$ from the multipliers of its constraints. Where does the factor of 2 go?
