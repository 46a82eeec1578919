r"""Directions of arrival on an uneven array.

Eight sensors stand on a line, at uneven positions $x_a$ in wavelengths. A wave that comes from the
direction $u$, the sine of its angle, reaches them as the vector $a(u) = e^{2\pi i x u}$. So the
covariance matrix of the sensors is $R = \int a a^* \Phi$, where $\Phi$ is the power by direction: a
moment problem on $-1 \le u \le 1$, whose functions are the entries of $a a^*$.

Hardly any sample matrix is of that form, so it is matched softly, after a change of coordinates
that makes it the identity. Two sources lie 0.05 apart, a third of the array's beam width. Maximum
entropy tells them apart. So does MUSIC, which must be told that there are two. Capon's method does
not.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import signal

import rcep

rng = np.random.default_rng(0)
positions, sources = np.array([0, 0.5, 1.2, 2.1, 3.3, 4.4, 5.1, 6.3]), np.array([0.2, 0.25])


def steering(u):
    return np.exp(2j * np.pi * np.outer(u, positions))


def noise(rows):
    return rng.normal(size=(rows, 200, 2)) @ [1, 1j] / np.sqrt(2)


snapshots = steering(sources).T @ noise(2) * np.sqrt(10) + noise(8)
R = snapshots @ snapshots.conj().T / 200

# --- model
whitening = np.linalg.inv(np.linalg.cholesky(R))


def functions(u):
    a = steering(u) @ whitening.T
    return (a[:, :, None] * a[:, None, :].conj()).reshape(len(u), -1)


identity, directions = np.eye(8).ravel(), rcep.Region((-1, 1))
problem = rcep.MomentProblem(functions, identity, domain=directions, match=rcep.Soft(0.01))
solution = problem.solve()
# --- end of model

u = np.linspace(-1, 1, 4001)
noise_space = np.linalg.eigh(R)[1][:, :-2]
spectra = {
    "maximum entropy": solution.density(u),
    "MUSIC": 1 / np.linalg.norm(steering(u) @ noise_space.conj(), axis=1) ** 2,
    "Capon": 1 / np.linalg.norm(steering(u) @ whitening.T, axis=1) ** 2,
}

figure, axes = plt.subplots(1, 2, figsize=(10, 4), layout="constrained", sharey=True)
peaks = {}
for name, spectrum in spectra.items():
    level = 10 * np.log10(spectrum / spectrum.max())
    peaks[name] = u[signal.find_peaks(level, height=-12, prominence=1)[0]]
    print(f"{name}: peaks at {peaks[name].round(3)}")
    for ax in axes:
        ax.plot(u, level, label=name)
for ax in axes:
    ax.vlines(sources, -45, 3, color="0.6", linestyle=":", label="sources")
    ax.set(xlabel="u, the sine of the direction", ylim=(-45, 3))
axes[0].set_ylabel("dB below the peak")
axes[0].legend()
axes[1].set_xlim(0.1, 0.35)
plt.show()
