# %% [markdown]
r"""Solution 2. The level of a prior, and a notch in the wrong place.

If $P/Q$ has the covariances, so has $10P/10Q$. There is only one such denominator for each prior,
so $Q$ grows tenfold and the spectrum stays.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

import rcep

c = rcep.Moments([1, 0.5, 0.1])
b = [1, -1.8 * np.cos(np.pi / 6), 0.81]
P = rcep.TrigPoly(np.correlate(b, b, "full")[2:])  # a notch at π/6
notched, scaled = (rcep.CovarianceProblem(c, prior).solve() for prior in (P, 10 * P))
print(notched.Q, scaled.Q, sep="\n")

# %% [markdown]
# The covariances do not let the power leave the low frequencies. The notch stays, so $Q$ comes
# close to zero right beside it, and most of the power gathers there in one narrow peak.

# %%
flat = rcep.CovarianceProblem(c).solve()
ax = rcep.plot.spectrum(P.on(512), label="the prior")
rcep.plot.spectrum(flat, ax, label="with a flat prior")
rcep.plot.spectrum(notched, ax, label="with the notch")
plt.show()
