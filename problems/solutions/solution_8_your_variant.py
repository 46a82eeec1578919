# %% [markdown]
r"""Solution 8. How much white noise can the covariances hide?

A spectrum $\Phi \ge \sigma^2$ is white noise plus another spectrum. That other one has the Toeplitz
matrix $T - \sigma^2 I$, which may have no negative eigenvalue. So the floor can rise to the least
eigenvalue of $T$, and no further. On a grid the limit is a little lower.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy.linalg import toeplitz

import rcep

c = [1, 0.5, -0.1]
limit = np.linalg.eigvalsh(toeplitz(c))[0]
print(f"the least eigenvalue is {limit:.4f}")

floored, ax = {}, None
for share in (0.8, 0.99, 1.01):
    model = rcep.CovarianceProblem(c, domain=rcep.Circulant(256)).primal()
    model.subject_to(model.spectrum >= share * limit)
    try:
        floored[share] = model.solve()
    except rcep.InfeasibleError:
        print(f"a floor at {share:.0%} of it is infeasible")
    else:
        print(f"a floor at {share:.0%} of it leaves a peak of {floored[share].spectrum.max():.1f}")
        ax = rcep.plot.spectrum(floored[share], ax, label=f"floor at {share:.0%}")
plt.show()

# %% [markdown]
# At the limit $T - \sigma^2 I$ is singular, and only lines have such a matrix. So just below it the
# spectrum is the floor and one narrow peak: a sinusoid in white noise. This is Pisarenko's method
# of finding a frequency.
