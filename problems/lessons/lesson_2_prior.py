# %% [markdown]
r"""Lesson 2. What can the prior change, if the covariances stay the same?

Let $c_0, \dots, c_n$ be the covariances of some density. For every positive polynomial $P$ there
is exactly one positive $Q$ of degree at most $n$ such that $P/Q$ has them too. Among all spectra
that do, this one maximises $\int P \log\Phi$. So the prior $P$ is a knob: it moves through
spectra that the data cannot tell apart.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

import rcep


def notch(angle, radius=0.9):
    """Return |b|² for the filter b with zeros at radius · exp(±i angle)."""
    b = [1, -2 * radius * np.cos(angle), radius**2]
    return rcep.TrigPoly(np.correlate(b, b, "full")[2:])


c = rcep.Moments([1, 0.5, 0.1])
priors = {
    "flat": rcep.TrigPoly([1]),
    "notch at π/2": notch(np.pi / 2),
    "notch at 3π/4": notch(0.75 * np.pi),
}
solutions = {name: rcep.CovarianceProblem(c, P).solve() for name, P in priors.items()}

for name, solution in solutions.items():
    extension = solution.extend(rcep.Lags.box(4))
    print(f"{name:13} c_0 to c_4:", *(f"{extension[k]:7.4f}" for k in range(5)))

# %% [markdown]
# The three spectra agree at lags 0 to 2 and differ beyond. Each has a valley where its prior has
# one, and $Q$ moves the power elsewhere so that the covariances hold.
#
# The knob turns smoothly: $Q$ is a differentiable function of $P$. So the derivative predicts a
# small turn, with an error that is quadratic in the step. A tenth of the step leaves about a
# hundredth of the error.

# %%
start, direction = solutions["notch at 3π/4"], priors["notch at π/2"] - priors["notch at 3π/4"]
slope = rcep.derivative(start, prior=direction)
errors = []
for step in (1e-2, 1e-3, 1e-4):
    moved = rcep.CovarianceProblem(c, start.P + step * direction).solve(tol=1e-10)
    errors.append(abs((moved.Q - (start.Q + step * slope)).values).max())
    print(f"step {step:.0e}: the linear prediction of Q is off by {errors[-1]:.1e}")

# %%
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
for name, P in priors.items():
    rcep.plot.spectrum(P.on(512), left, label=name)
    rcep.plot.spectrum(solutions[name], right)
left.set(title="three priors", ylabel="P")
right.set(title="three spectra with the same three covariances")
plt.show()

# %% [markdown]
# **Exercise.** Multiply a prior by 10. What happens to $Q$, and what to the spectrum? Then put
# the notch at $\pi/6$, where the covariances say that most of the power lies. Where does it go?
