"""Spectra that vary in time.

A resonance drifts upwards, and we have only 60 samples at each of 16 times. Fitted one by one,
the spectra jump about. Here each time has its own dual of maximum entropy, and a penalty on the
second difference of their denominators in time ties them together.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import signal

import rcep

rng, peaks = np.random.default_rng(0), np.linspace(0.8, 2.0, 16)
filters = [[1, -1.7 * np.cos(peak), 0.85**2] for peak in peaks]
segments = [signal.lfilter([1], a, rng.standard_normal(160))[100:] for a in filters]
estimates = [rcep.estimate_covariances(segment, 2) for segment in segments]

# --- model
model = rcep.Model(rcep.Circulant(128), symmetry="real")
Q = [model.polynomial(2) for _ in estimates]
for c, now in zip(estimates, Q, strict=True):
    model.penalize(rcep.inner(c, now) - rcep.integral(rcep.log(now)))
for before, now, after in zip(Q, Q[1:], Q[2:], strict=False):
    model.penalize(30 * (before - 2 * now + after).sequence.norm() ** 2)
solution = model.solve()
# --- end of model

spectra = {
    "true": [1 / abs(np.fft.fft(a, 128)) ** 2 for a in filters],
    "one by one": [1 / rcep.CovarianceProblem(c).solve().Q.on(128) for c in estimates],
    "coupled": [1 / now.value.on(128) for now in Q],
}
decibels = {name: 10 * np.log10(values) for name, values in spectra.items()}
errors = {name: np.std(decibels[name] - decibels["true"]) for name in ("one by one", "coupled")}
print(solution)
print(*(f"{name}: off by {error:.2f} dB" for name, error in errors.items()), sep="\n")

figure, axes = plt.subplots(1, 3, figsize=(11, 3.6), sharey=True, layout="constrained")
theta = np.linspace(0, np.pi, 65)
for ax, (name, values) in zip(axes, decibels.items(), strict=True):
    mesh = ax.pcolormesh(range(16), theta, values[:, :65].T, vmin=-10, vmax=16)
    ax.set(title=name, xlabel="time")
axes[0].set_yticks([0, np.pi / 2, np.pi], ["0", "π/2", "π"])
axes[0].set(ylabel="θ")
figure.colorbar(mesh, ax=axes, label="dB")
plt.show()
