"""A given power in a band.

One equality, added to the primal of maximum entropy, puts a tenth of the power in a band. The
spectrum then steps at the edges of the band.
"""

import matplotlib.pyplot as plt
import numpy as np

import rcep

# --- model
problem = rcep.CovarianceProblem([1, 0.5, -0.1], domain=rcep.Circulant(256))
model = problem.primal()
(theta,) = model.grid.theta
band = abs(np.minimum(theta, 2 * np.pi - theta) / np.pi - 0.6) < 0.099  # 0.5π < |θ| < 0.7π
model.subject_to(rcep.integral(band * model.spectrum) == 0.1)
solution = model.solve()
# --- end of model

free = problem.solve()
print(f"The power in the band goes from {np.mean(band * free.spectrum):.4f}", end=" ")
print(f"to {np.mean(band * solution.spectrum):.4f}, and the covariances still hold:")
print(solution.certificate)

ax = rcep.plot.spectrum(free, label="maximum entropy")
rcep.plot.spectrum(solution, ax, label="a tenth of the power in the band")
ax.axvspan(0.5 * np.pi, 0.7 * np.pi, color="0.92")
plt.show()
