"""A hard match: covariances in a ball.

We ask for the spectrum nearest to the prior whose covariances lie in a ball around the given ones.
No spectrum has these covariances, nor any in a small ball around them. A larger ball gives an
answer on its edge. A ball that holds the covariances of the prior gives the prior.
"""

import matplotlib.pyplot as plt
import numpy as np

import rcep

# --- model
c = rcep.Moments([1, 0.8, 0.1])
radii = [0.03, 0.2, 0.6, 1.2]
problems = [rcep.CovarianceProblem(c, prior=1, match=rcep.Hard(r**2)) for r in radii]
results = rcep.solve_many(problems)
# --- end of model

ax = None
for radius, result in zip(radii, results, strict=True):
    if isinstance(result, rcep.InfeasibleError):
        print(f"radius {radius}: {result}")
        continue
    miss = np.linalg.norm((result.extend(c.lags) - c).values)
    print(f"radius {radius}: {result.status}, at the distance {miss:.4f}")
    ax = rcep.plot.spectrum(result, ax, label=f"radius {radius}")
plt.show()
