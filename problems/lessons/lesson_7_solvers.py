# %% [markdown]
r"""Lesson 7. Why keep a Newton solver beside the conic ones?

A conic solver, such as Clarabel, is a general program for convex problems. It is given one small
constraint for each point of the grid, and takes any convex constraint that we add.

Newton's method sees only the dual, a smooth function of a few coefficients whose gradient and
Hessian are moments of $P/Q$ and $P/Q^2$. An FFT gives those.
"""

# %%
import cvxpy as cp
import matplotlib.pyplot as plt

import rcep

c = rcep.Moments([1, 0.5, -0.1, -0.3])
problem = rcep.CovarianceProblem(c, domain=rcep.Circulant(256))
comparison = rcep.compare(problem, ["newton", "clarabel", "scs"])
print(comparison)

# %% [markdown]
# The table has two verdicts. "Solver says" is the solver's own. "Certified" is recomputed from the
# covariances in the same way for all, and only it decides the status of a solution. The last
# column is the largest relative difference from Newton's spectrum.
#
# Near the answer, each Newton step gains more digits than the one before, so the last ones come
# almost free. (The barrier in the figure keeps the early steps inside the cone, and then fades.)
# And a finer grid adds no unknown to Newton's problem, while the conic program grows with it.

# %%
sizes = [64, 256, 1024, 2048]
seconds = {"newton": [], "clarabel": []}
for N in sizes:
    finer = problem.replace(domain=rcep.Circulant(N))
    for row in rcep.compare(finer, list(seconds), forms=["dual"]).records():
        seconds[row["solver"]].append(row["build_time"] + row["solve_time"])

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
rcep.plot.convergence(comparison.solutions["newton", "dual"], left)
left.set_title("Newton's iterations")
for name, times in seconds.items():
    right.loglog(sizes, times, "o-", label=name)
right.set(xlabel="points of the grid", ylabel="seconds to build and solve", title="one run each")
right.legend()
plt.show()

# %% [markdown]
# The price is generality. Newton can take some changes, such as a cap on the spectrum, which acts
# on each frequency by itself. But a limit on the slope ties each frequency to the next, and only
# the conic solver takes that.

# %%
model = problem.primal()
model.subject_to(rcep.diff(model.spectrum).apply(cp.abs) <= 0.15)
changed = rcep.compare(model, ["newton", "clarabel"])
print(changed)

# %% [markdown]
# **Exercise.** Stop Newton early, with `problem.solve("newton", max_iter=3)`, and print the
# certificate. How many steps does it need to be accepted? Then sharpen the peak, with the
# covariances $(1, 0.9)$, $(1, 0.99)$ and $(1, 0.999)$ on 16,384 points. Does it need many more?
