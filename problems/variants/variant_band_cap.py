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
band = abs(np.minimum(theta, 2 * np.pi - theta) / np.pi - 0.3) <= 0.1  # 0.2π ≤ |θ| ≤ 0.4π
model.subject_to(model.spectrum.values[band] <= 2.2)
solution = model.solve()
# --- end of model

free = problem.solve()
print(f"The peak in the band falls from {free.spectrum[band].max():.4f}", end=" ")
print(f"to {solution.spectrum[band].max():.4f}, and the covariances still hold:")
print(solution.certificate)

ax = rcep.plot.spectrum(free, label="maximum entropy")
rcep.plot.spectrum(solution, ax, label="at most 2.2 in the band")
ax.axvspan(0.2 * np.pi, 0.4 * np.pi, color="0.92")
plt.show()
