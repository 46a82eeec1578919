# %% [markdown]
r"""Solution 11. The primal in plain CVXPY.

For real covariances the spectrum is even, and one constraint $\int \Phi \cos k\theta = c_k$ stands
for both $k$ and $-k$. Its multiplier is therefore $q_k + q_{-k} = 2q_k$, except at lag 0.
"""

# %%
import cvxpy as cp
import matplotlib.pyplot as plt
import numpy as np

import rcep

c, N = np.array([1, 0.5, -0.1]), 128
lags, theta = np.arange(len(c)), 2 * np.pi * np.arange(N) / N

spectrum = cp.Variable(N)
match = np.cos(np.outer(lags, theta)) @ spectrum / N == c
cp.Problem(cp.Minimize(-cp.sum(cp.log(spectrum)) / N), [match]).solve(cp.CLARABEL)
Q = rcep.TrigPoly(match.dual_value / np.where(lags == 0, 1, 2))

library = rcep.CovarianceProblem(c, domain=rcep.Circulant(N)).solve()
print("from the multipliers:", Q)
print("the library's:       ", library.Q)

ax = rcep.plot.spectrum(1 / Q.on(N), label="1/Q from the multipliers")
ax.plot(theta[:65:4], spectrum.value[:65:4], "ko", label="the primal's unknowns")
ax.legend()
plt.show()
