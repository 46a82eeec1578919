"""Bounds on the power in a band.

Many spectra have the same few covariances. Among them all, what are the least and the most power
that a band can hold? Each is a linear program. The two bounds close in on the true power as more
covariances become known.
"""

import matplotlib.pyplot as plt
import numpy as np

import rcep

true = 1 / abs(np.fft.fft([1, -0.9, 0.6], 256)) ** 2
degrees = [1, 2, 4, 8, 16, 32]

# --- model
bounds = []
for degree in degrees:
    model = rcep.Model(rcep.Circulant(256), symmetry="real")
    f, band = model.density(), model.band(0.7, 1.3, mirror=True)
    model.subject_to(rcep.moments(f, degree) == rcep.covariances(true, degree))
    model.minimize(rcep.integral(band * f))
    least = model.solve().value
    model.maximize(rcep.integral(band * f))
    bounds.append((least, model.solve().value))
# --- end of model

power = np.mean(band.value * true)
print(f"The true power in the band is {power:.3f}.")
for degree, (least, most) in zip(degrees, bounds, strict=True):
    print(f"With lags up to {degree:2}, it lies between {least:.3f} and {most:.3f}.")

figure, ax = plt.subplots(layout="constrained")
ax.fill_between(degrees, *np.transpose(bounds), alpha=0.3, label="what the covariances allow")
ax.axhline(power, color="black", label="true")
ax.set(xscale="log", xlabel="largest lag", ylabel="power in the band")
ax.set_xticks(degrees, degrees)
ax.minorticks_off()
ax.legend()
plt.show()
