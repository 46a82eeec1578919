r"""Nevanlinna-Pick interpolation with a degree constraint.

We want a rational function $F$ of degree 3 that has a positive real part in the unit disc, and
given values at four points $p_j$ there. Any such function is a mean over the circle
$z = e^{i\theta}$,

$$F(p) = \frac12 \int \frac{1 + pz}{1 - pz} \Phi, \qquad \Phi = 2 \operatorname{Re} F,$$

so the values are moments of $\Phi$. The prior $|\sigma(z)|^2 / \prod_j |1 - p_j z|^2$ makes
$\Phi = |\sigma/a|^2$, where $a$ has degree 3 and is the denominator of $F$. Each polynomial
$\sigma$ of degree up to 3 gives one interpolant, and its roots are called the spectral zeros.
"""

import matplotlib.pyplot as plt
import numpy as np
from numpy.polynomial import Polynomial

import rcep

points = np.array([0, 0.5, 0.6j, -0.6j])
values = np.array([0.5, 0.8, 0.45 + 0.25j, 0.45 - 0.25j])
sigmas = {"σ = 1": Polynomial([1]), "σ = 1 + 0.9 z²": Polynomial([1, 0, 0.9])}
sigmas["σ = 1 + 0.9 z³"] = Polynomial([1, 0, 0, 0.9])


# --- model
def kernels(theta):
    pz = np.outer(np.exp(1j * theta), points)
    return (1 + pz) / (1 - pz) / 2


def poles(theta):
    return abs(np.prod(1 - np.outer(np.exp(1j * theta), points), axis=1)) ** 2


def solve(sigma):
    problem = rcep.MomentProblem(
        kernels, values, lambda t: abs(sigma(np.exp(1j * t))) ** 2 / poles(t)
    )
    return problem.solve()


# --- end of model


ax, theta, interpolants = plt.subplots(layout="constrained")[1], np.arange(16) * np.pi / 8, {}
for name, sigma in sigmas.items():
    solution = solve(sigma)
    squared = rcep.TrigPoly(rcep.covariances(solution.Q(theta) * poles(theta), 3))  # it is |a|²
    a, c = Polynomial(rcep.factorize(squared).coefficients.real), solution.extend(3)
    b = (a * Polynomial(np.real([c[0] / 2, c[1], c[2], c[3]]))).cutdeg(3)  # F = c_0/2 + Σ c_k p^k
    interpolants[name] = b, a
    error = abs(b(points) / a(points) - values).max()
    print(f"{name}: F = {b.coef.round(3)} / {a.coef.round(3)}, off by {error:.0e}")
    rcep.plot.spectrum(solution, ax, label=name)
ax.set_ylabel("Φ = 2 Re F on the circle")
plt.show()
