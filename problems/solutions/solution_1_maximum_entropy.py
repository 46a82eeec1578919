# %% [markdown]
r"""Solution 1. How many lags does a zero cost?

The true spectrum comes from noise of variance 1, so its prediction error variance is 1. We raise
$n$ until maximum entropy is within 1% of that.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

import rcep

orders, needed = np.arange(1, 31), {}
figure, ax = plt.subplots(layout="constrained")
for zero in (0.8, 0.95):
    true = abs(np.fft.fft([1, zero], 2048) / np.fft.fft([1, -1.1, 0.8], 2048)) ** 2
    problems = [rcep.CovarianceProblem(rcep.covariances(true, rcep.Lags.box(n))) for n in orders]
    excess = np.array([np.exp(np.log(p.solve().spectrum).mean()) - 1 for p in problems])
    needed[zero] = orders[excess < 0.01][0]
    print(f"a zero of radius {zero} needs n = {needed[zero]}")
    ax.semilogy(orders, excess, "o-", label=f"radius {zero}")
ax.axhline(0.01, color="0.7")
ax.set(xlabel="n", ylabel="prediction error variance above the true one")
ax.legend()
plt.show()

# %% [markdown]
# An autoregression imitates a zero of radius $r$ by the first terms of the series
# $1/(1 + rz) = 1 - rz + r^2 z^2 - \dots$, so in the end the excess falls like $r^{2n}$. A zero
# near the circle takes many lags. A numerator holds it in one coefficient, as Lesson 4 shows.
