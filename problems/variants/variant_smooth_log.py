r"""A smooth log-spectrum.

The periodogram $I$ of a series scatters widely about its spectrum. Here the unknown is the
logarithm $v$ of the spectrum. We minimise Whittle's negative log-likelihood $\int v + I e^{-v}$,
plus a penalty on the second difference of $v$.
"""

import matplotlib.pyplot as plt
import numpy as np

import rcep

N = 512
true = abs(np.fft.fft([1, 0.7], N) / np.fft.fft([1, -0.9, 0.6], N)) ** 2
periodogram = true * abs(np.fft.fft(np.random.default_rng(0).standard_normal(N))) ** 2 / N

# --- model
model = rcep.Model(rcep.Circulant(N))
v = model.function()
model.minimize(rcep.integral(v + periodogram * rcep.exp(-v)))
model.penalize(5e3 * rcep.integral(rcep.diff(rcep.diff(v)) ** 2))
solution = model.solve()
# --- end of model

estimate = rcep.exp(v).value
print(solution)
for name, values in (("periodogram", periodogram), ("estimate", estimate)):
    print(f"The {name} is off by {np.std(10 * np.log10(values / true)):.1f} dB.")

half, theta = slice(N // 2 + 1), model.grid.theta[0]
figure, ax = plt.subplots(layout="constrained")
ax.semilogy(theta[half], periodogram[half], ".", color="0.7", label="periodogram")
ax.semilogy(theta[half], true[half], "k--", label="true")
ax.semilogy(theta[half], estimate[half], label="estimate")
ax.set_xticks([0, np.pi / 2, np.pi], ["0", "π/2", "π"])
ax.set(xlabel="θ", ylabel="spectrum")
ax.legend()
plt.show()
