# %% [markdown]
r"""Solution 10. Peaks grow much faster in the plane.

For a series the answer is a first-order autoregression, whose peak is $(1 + \rho)/(1 - \rho)$. For
a field we solve the problem with the lags $(1, 0)$ and $(0, 1)$. Both peaks lie at frequency zero.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

import rcep

correlations, series, field = np.linspace(0.1, 0.7, 7), [], []
for rho in correlations:
    series.append(1 / rcep.CovarianceProblem([1, rho]).solve().Q(0))
    Q = rcep.CovarianceProblem({(0, 0): 1, (1, 0): rho, (0, 1): rho}).solve(tol=1e-8).Q
    field.append(1 / Q.values.sum())  # the sum of the coefficients is the value at (0, 0)
    print(f"ρ = {rho:.1f}: the peak is {series[-1]:.1f} for a series, {field[-1]:.1f} for a field")

figure, ax = plt.subplots(layout="constrained")
ax.semilogy(correlations, series, "o-", label="series")
ax.semilogy(correlations, field, "o-", label="field")
ax.set(xlabel="ρ", ylabel="peak of the spectrum")
ax.legend()
plt.show()

# %% [markdown]
# Near its peak $1/Q$ is about $1/(\epsilon + |\theta|^2)$. The integral of that grows like
# $1/\sqrt\epsilon$ on a line, but only like $\log(1/\epsilon)$ in the plane. So to gather more
# power at low frequencies, a field needs an exponentially smaller $\epsilon$.
#
# The peak is $\sqrt\epsilon$ wide, and a uniform grid must be finer than that on both axes. This
# soon becomes too many points, so rcep turns to a rule whose points crowd at the peak.
