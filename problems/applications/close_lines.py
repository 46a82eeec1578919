"""Two close lines, told apart by a filter bank.

Two sinusoids lie 0.03 radians apart in coloured noise, and we have 300 samples. An autoregression
of order 12 spreads its effort over all frequencies, and sees one peak. A filter bank of the same
order spends it near the filters' poles, and sees both.

The price is on the right. With poles too near the circle, the filters remember more than the
record is long, and a single sinusoid can come out as several.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import signal

import rcep

rng, t = np.random.default_rng(0), np.arange(300)
noise = signal.lfilter([0.25], [1, -0.8], rng.standard_normal(300))
two = noise + np.sin(0.415 * t) + np.sin(0.445 * t + 2)
one = noise + np.sin(0.43 * t)


def bank(samples, radius):
    return rcep.fit(samples, method="filter-bank", poles=[radius * np.exp(0.43j)] * 6)


panels = {
    "two sinusoids": {"AR(12)": rcep.fit(two, 12), "poles at radius 0.9": bank(two, 0.9)},
    "one sinusoid": {f"poles at radius {radius}": bank(one, radius) for radius in (0.97, 0.9)},
}

theta, peaks = np.linspace(0.35, 0.51, 4001), {}
figure, axes = plt.subplots(1, 2, figsize=(10, 4), sharey=True, layout="constrained")
for ax, (title, fits) in zip(axes, panels.items(), strict=True):
    for name, fitted in fits.items():
        density = fitted.density(theta)
        peaks[title, name] = theta[signal.find_peaks(density, height=density.max() / 100)[0]]
        print(f"{title}, {name}: peaks at {peaks[title, name].round(3)}")
        ax.semilogy(theta, density, label=name)
    ax.set(title=title, xlabel="θ in radians")
    ax.legend()
axes[0].set_ylabel("Φ")
plt.show()
