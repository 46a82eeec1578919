"""ARMA(4, 2): P and Q on different lags.

The numerator needs no more lags than the filter has zeros. From five covariances and two cepstral
coefficients, a filter with four poles and two zeros comes back exactly.
"""

import matplotlib.pyplot as plt
import numpy as np

import rcep

b, a = np.array([1, 0.6, 0.8]), np.array([1, -1.3, 1.4, -0.9, 0.5])
true = abs(np.fft.fft(b, 1024) / np.fft.fft(a, 1024)) ** 2

# --- model
poles, zeros = rcep.Lags.box(4), rcep.Lags.box(2)
c, gamma = rcep.covariances(true, poles), rcep.cepstrum(true, zeros)
solution = rcep.CepstralProblem(c, gamma, numerator_lags=zeros).solve()
# --- end of model

for name, polynomial, given in [("b", solution.P, b), ("a", solution.Q, a)]:
    factor = rcep.factorize(polynomial).coefficients
    print(f"{name} = {(factor / factor[0]).round(6)}, and the true one is {given}")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
rcep.plot.spectrum(solution, left, label="ARMA(4, 2), the true spectrum")
rcep.plot.spectrum(rcep.CovarianceProblem(c).solve(), left, label="AR(4), same covariances")
rcep.plot.poles_and_zeros(solution, right)
plt.show()
