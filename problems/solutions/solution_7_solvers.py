# %% [markdown]
r"""Solution 7. Newton, stopped early and on sharp peaks.

After three steps the covariances are still off. The answer comes back all the same, with the
status "inaccurate" and a warning, which we silence here.
"""

# %%
import warnings

import matplotlib.pyplot as plt

import rcep

stopped = {}
for n in range(1, 13):
    problem = rcep.CovarianceProblem([1, 0.5, -0.1, -0.3], domain=rcep.Circulant(128))
    with warnings.catch_warnings(action="ignore", category=rcep.AccuracyWarning):
        stopped[n] = problem.solve("newton", max_iter=n)
print(stopped[3].certificate)
enough = min(n for n, solution in stopped.items() if solution.status == "optimal")
print(f"the certificate accepts the answer after {enough} steps")

# %% [markdown]
# Each further 9 in $c_1$ makes the peak ten times as high, and costs only a few more steps.

# %%
steps = {}
figure, ax = plt.subplots(layout="constrained")
for c1 in (0.9, 0.99, 0.999):
    sharp = rcep.CovarianceProblem([1, c1], domain=rcep.Circulant(16384)).solve("newton")
    steps[c1] = sharp.iterations
    print(f"c₁ = {c1:<5}: a peak of {sharp.spectrum.max():4.0f} in {sharp.iterations} steps")
    ax.semilogy([step.residual for step in sharp.history], "o-", label=f"c₁ = {c1}")
ax.set(xlabel="step", ylabel="residual")
ax.xaxis.get_major_locator().set_params(integer=True)
ax.legend()
plt.show()
