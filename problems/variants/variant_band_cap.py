"""A cap on the spectrum in a band.

One constraint, added to the primal of maximum entropy, cuts off the top of the peak. The power
moves to both sides of it, so that the covariances still hold.
"""

import matplotlib.pyplot as plt
import numpy as np

import rcep

# --- model
problem = rcep.CovarianceProblem([1, 0.5, -0.1], domain=rcep.Circulant(256))
model = problem.primal()
(theta,) = model.grid.theta
band = (np.cos(theta) <= np.cos(0.6)) & (np.cos(theta) >= np.cos(1.2))  # 0.6 ≤ |θ| ≤ 1.2
model.subject_to(model.spectrum.values[band] <= 2.2)
solution = model.solve()
# --- end of model

free = problem.solve()
print(f"The peak in the band falls from {free.spectrum[band].max():.4f}", end=" ")
print(f"to {solution.spectrum[band].max():.4f}, and the covariances still hold:")
print(solution.certificate)

ax = rcep.plot.spectrum(free, label="maximum entropy")
rcep.plot.spectrum(solution, ax, label="at most 2.2 in the band")
ax.axvspan(0.6, 1.2, color="0.92")
plt.show()
