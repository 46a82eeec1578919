"""Covariances in, spectra out.

Five covariances are extended to all lags, and give a rational spectrum. With two cepstral
coefficients as well, it is the true one. The same call works in two dimensions.
"""

import matplotlib.pyplot as plt
import numpy as np

import rcep

b, a = [1, 0.6, 0.8], [1, -1.3, 1.4, -0.9, 0.5]
true = abs(np.fft.fft(b, 1024) / np.fft.fft(a, 1024)) ** 2
lags = rcep.Lags.box(4)
c, gamma = rcep.covariances(true, lags), rcep.cepstrum(true, [1, 2])
maxent = rcep.CovarianceProblem(c).solve()
cepstral = rcep.CepstralProblem(c, gamma, numerator_lags=gamma.lags).solve()
field = rcep.CovarianceProblem(
    {(0, 0): 1, (1, 0): 0.25, (0, 1): 0.1, (1, 1): -0.45, (1, -1): 0.4, (2, 0): -0.3, (0, 2): -0.4}
).solve()
print(maxent, cepstral, field, sep="\n")

figure, (left, middle, right) = plt.subplots(
    1, 3, figsize=(10.5, 3), dpi=90, layout="constrained", width_ratios=[1, 1.25, 0.85]
)
extension = cepstral.extend(rcep.Lags.box(20))
for k, colour, name in [(range(5), "k", "given"), (range(5, 21), "C1", "extended")]:
    left.stem(k, [extension[j] for j in k], linefmt=colour, basefmt=" ", label=name)
left.axhline(0, color="0.7", linewidth=0.8, zorder=0)
left.set(title="five covariances in", xlabel="lag", xticks=range(0, 21, 4))
left.legend(fontsize="small", frameon=False)

middle.plot(np.linspace(0, np.pi, 513), true[:513], color="0.82", linewidth=6, label="true")
rcep.plot.spectrum(maxent, middle, label="maximum entropy")
rcep.plot.spectrum(cepstral, middle, label="with the cepstrum")
middle.set(title="a rational spectrum out", ylim=(1e-2, 4e2))
middle.legend(loc="upper right", fontsize="small", frameon=False)
rcep.plot.spectrum(field, right, label="in any dimension")
plt.show()
