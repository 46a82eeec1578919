"""A soft match for infeasible estimates.

No spectrum has exactly these unbiased estimates of the covariances. A soft match lets the spectrum
miss them, at a quadratic cost. The smaller the weight $W$, the less it misses.
"""

import matplotlib.pyplot as plt
import numpy as np

import rcep

samples = np.cos(np.arange(40)) + 0.2 * np.random.default_rng(0).standard_normal(40)

# --- model
c = rcep.estimate_covariances(samples, 8, "unbiased")
weights = [0.1, 0.01, 0.001]
solutions = [rcep.CovarianceProblem(c, 0.1, match=rcep.Soft(W)).solve() for W in weights]
# --- end of model

print(rcep.feasibility(c))
ax = None
for W, solution in zip(weights, solutions, strict=True):
    miss = np.linalg.norm((solution.extend(c.lags) - c).values)
    print(f"W = {W:<6} {solution.status}: its covariances are {miss:.4f} from the estimates")
    ax = rcep.plot.spectrum(solution, ax, label=f"W = {W}")
ax.axvline(1, color="0.7", linestyle=":")  # the frequency of the cosine
plt.show()
