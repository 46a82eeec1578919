r"""A spectrum confined to a band.

If a signal is known to have no power outside $|\theta| \le \pi/3$, the extension should use that.
We take four covariances of such a signal, and solve on the band alone. The problem's moments are
means over its domain, and the band is a third of the circle, so they are three times the
covariances.

The ordinary problem gets the same data. It must spend its few parameters on falling off outside the
band, and so it has false peaks inside.
"""

import matplotlib.pyplot as plt
import numpy as np

import rcep

edge, lags = np.pi / 3, np.arange(4)
theta = (np.arange(6000) + 0.5) * np.pi / 6000
true = (theta < edge) * (1 + 4 * np.exp(-(((theta - 0.5) / 0.25) ** 2)))
c = true @ np.cos(np.outer(theta, lags)) / len(theta)


# --- model
def cosines(theta):
    return np.cos(np.outer(theta, lags))


band = rcep.Region((-edge, edge))
confined = rcep.MomentProblem(cosines, c * np.pi / edge, domain=band).solve()
ordinary = rcep.CovarianceProblem(c).solve()
# --- end of model

ax, errors = plt.subplots(layout="constrained")[1], {}
ax.fill_between(theta, true, color="0.85", label="true")
for name, solution in {"on the band": confined, "on the circle": ordinary}.items():
    errors[name] = abs(solution.density(theta) - true).mean() / c[0]
    print(f"{name}: {errors[name]:.0%} of the power is misplaced")
    ax.plot(theta, solution.density(theta), label=name)
ax.set_xticks(np.arange(4) * np.pi / 6, ["0", "π/6", "π/3", "π/2"])
ax.set(xlabel="θ", ylabel="Φ", xlim=(0, np.pi / 2), ylim=(0, None))
ax.legend()
plt.show()
