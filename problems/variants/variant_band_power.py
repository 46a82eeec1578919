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
band = model.band(0.5 * np.pi, 0.7 * np.pi, mirror=True)
model.subject_to(rcep.integral(band * model.spectrum) == 0.1)
solution = model.solve()
# --- end of model

free = problem.solve()
print(f"The power in the band goes from {np.mean(band.value * free.spectrum):.4f}", end=" ")
print(f"to {np.mean(band.value * solution.spectrum):.4f}, and the covariances still hold:")
print(solution.certificate)

ax = rcep.plot.spectrum(free, label="maximum entropy")
rcep.plot.spectrum(solution, ax, label="a tenth of the power in the band")
ax.axvspan(0.5 * np.pi, 0.7 * np.pi, color="0.92")
plt.show()
