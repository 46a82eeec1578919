"""A model from nothing.

This is the dual of cepstral matching in two dimensions, written as its formula reads. Given the
moments of a rational spectrum, it finds that spectrum.
"""

import matplotlib.pyplot as plt
import numpy as np

import rcep

B, A = rcep.datasets.recursive_filter()
true = abs(np.fft.fft2(B, (20, 20)) / np.fft.fft2(A, (20, 20))) ** 2
lags = rcep.Lags.box(2, 2)
c, gamma = rcep.covariances(true, lags), rcep.cepstrum(true, lags)

# --- model
model = rcep.Model(rcep.Circulant(20, 20))
P, Q = model.polynomial(lags, "P"), model.polynomial(lags, "Q")
model.minimize(rcep.inner(c, Q) - rcep.inner(gamma, P) + rcep.relative_entropy(P, Q))
model.subject_to(P[0, 0] == 1)
solution = model.solve()
# --- end of model

print(solution)
print(f"It is the true spectrum to a relative {abs(solution.spectrum / true - 1).max():.0e}")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
rcep.plot.spectrum(solution, left, label="the model's spectrum")
rcep.plot.relative_error(solution, true, right, label="against the true one")
plt.show()
