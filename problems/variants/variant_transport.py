r"""Optimal transport between two spectra.

How far apart are two signals, if all that we know of each is three covariances? We look for a
spectrum of each, and a plan that moves the power of the first onto the second, at the least mean
squared distance in frequency. A little entropy keeps both spectra smooth.

The second signal is the first one shifted by 1 radian, so a distance of 1 would do. Since the
covariances leave the spectra some freedom, a little less is enough.
"""

import cvxpy as cp
import matplotlib.pyplot as plt
import numpy as np

import rcep

lags, N = rcep.Lags.box(2), 48
first, second = (rcep.Moments((0.8 * np.exp(1j * centre)) ** np.arange(3)) for centre in (2, 3))

# --- model
model = rcep.Model(rcep.Circulant(N))
(theta,) = model.grid.theta
squares = np.angle(np.exp(1j * (theta[:, None] - theta))) ** 2
f, g, plan = model.density(), model.density(), cp.Variable((N, N), nonneg=True)
cost = cp.sum(cp.multiply(squares, plan)) / N
model.minimize(cost - 0.05 * rcep.integral(rcep.log(f) + rcep.log(g)))
model.subject_to(f == cp.sum(plan, axis=1), g == cp.sum(plan, axis=0))
model.subject_to(rcep.moments(f, lags) == first, rcep.moments(g, lags) == second)
solution = model.solve()
# --- end of model

print(solution)
print(f"The power moves by {cost.value**0.5:.3f} radians, as a root mean square.")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
left.plot(theta, f.value, label="first")
left.plot(theta, g.value, label="second")
left.set(xlabel="θ", ylabel="spectrum")
left.legend()
right.pcolormesh(theta, theta, plan.value.T**0.5, cmap="Blues")
right.set(xlabel="from θ", ylabel="to θ", title="the plan")
for axis in (left.xaxis, right.xaxis, right.yaxis):
    axis.set_ticks([0, np.pi, 2 * np.pi], ["0", "π", "2π"])
plt.show()
