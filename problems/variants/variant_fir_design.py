r"""A filter designed by its magnitude.

Bounds on a filter's gain $|H|$ are not convex in its taps. They are linear in $R = |H|^2$, which
is a nonnegative polynomial. So we design $R$, as a low-pass filter of 16 taps with the deepest stop
band, and then get the taps as its spectral factor.
"""

import cvxpy as cp
import matplotlib.pyplot as plt
import numpy as np

import rcep

# --- model
model = rcep.Model(rcep.Torus(1024), cone="tightened", symmetry="real")
R, leak = model.polynomial(15), cp.Variable()
passing, stopping = model.band(-0.25 * np.pi, 0.25 * np.pi), model.band(0.4 * np.pi, 1.6 * np.pi)
model.minimize(leak)
model.subject_to(R >= 0, stopping * (R - leak) <= 0)
model.subject_to(passing * (R - 1.1**2) <= 0, passing * (R - 1.1**-2) >= 0)
solution = model.solve()
taps = rcep.factorize(R.value + rcep.TrigPoly([1e-3 * leak.value])).coefficients  # lifted off 0
# --- end of model

print(solution)
print(f"The stop band is {-10 * np.log10(leak.value):.1f} dB down. The taps are", taps.round(3))

gain = abs(np.fft.rfft(taps, 2048))
figure, ax = plt.subplots(layout="constrained")
ax.plot(np.linspace(0, np.pi, len(gain)), 20 * np.log10(gain))
ax.hlines(20 * np.log10([1.1, 1 / 1.1]), 0, 0.25 * np.pi, "k", "dashed")
ax.hlines(10 * np.log10(leak.value), 0.4 * np.pi, np.pi, "k", "dashed")
ax.set_xticks([0, np.pi / 2, np.pi], ["0", "π/2", "π"])
ax.set(xlabel="θ", ylabel="gain in dB", ylim=(-70, 5))
plt.show()
