# %% [markdown]
r"""Lesson 10. What changes in two dimensions?

A field, such as an image, has a sample at each point of a plane. A lag is then a pair
$k = (k_1, k_2)$, and the spectrum is a function of two frequencies. The convex problem stays the
same, and so does the code. We make a field with a wavy grain, and estimate its spectrum.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

import rcep

true = rcep.TrigPoly(
    {(0, 0): 1, (1, 0): -0.25, (0, 1): -0.1, (1, 1): -0.2, (2, 0): 0.15, (2, 2): 0.15}
)
noise = np.random.default_rng(0).standard_normal((256, 256))
field = np.fft.ifft2(np.fft.fft2(noise) / np.sqrt(true.on((256, 256)))).real  # its spectrum is 1/Q

c = rcep.estimate_covariances(field, rcep.Lags.box(2, 2))
solution = rcep.CovarianceProblem(c).solve()
miss = abs((solution.Q - true).values).max()
print(f"{solution.status}: the coefficients of Q are within {miss:.3f} of the true ones")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4.2), layout="constrained")
left.imshow(field[:64, :64], cmap="gray")
left.set_title("a corner of the field")
rcep.plot.spectrum(solution, right, label="its estimated spectrum")
plt.show()

# %% [markdown]
# Two facts of one dimension are lost. The first is factorization. On the circle, every positive $Q$
# is $|a|^2$ for a stable filter $a$. Here $Q$ has 13 free coefficients, and a filter on the lags 0
# to 2 of each axis has only 9. So there is seldom such a filter. That is why no linear system like
# Yule and Walker's gives the answer, and why we optimize.

# %%
factor = rcep.factorize(solution.Q)
print(f"an exact filter: {factor.exact}; the one that was found misses Q by {factor.error:.0%}")

# %% [markdown]
# The second is the test for feasibility. On the circle, a spectrum exists exactly when the Toeplitz
# matrix of the covariances, with the entries $c_{u-v}$, is positive definite. In the plane that is
# still necessary, but it is not enough.
#
# For an example, take the moments of eight point masses, of which one is negative, and add a little
# white noise. The points are placed so that the matrix cannot see the negative mass.

# %%
points = np.pi / 2 * np.array([(1, 0), (3, 0), (1, 2), (3, 2), (0, 1), (0, 3), (2, 1), (2, 3)])
masses = np.array([-0.12, 1, 1, 1, 1, 1, 1, 1])
false = rcep.Moments({k: masses @ np.exp(1j * points @ k) + 0.02 * (k == (0, 0)) for k in c.lags})

corner = [(i, j) for i in range(3) for j in range(3)]
toeplitz = np.array([[false[u[0] - v[0], u[1] - v[1]] for v in corner] for u in corner])
print(f"the least eigenvalue of the Toeplitz matrix is {np.linalg.eigvalsh(toeplitz)[0]:.3f}")
verdict = rcep.feasibility(false)
print(f"feasible: {verdict.feasible}")

# %% [markdown]
# Biased estimates, such as those of the first cell, are feasible in any dimension.
#
# **Exercise.** Let each sample correlate by $\rho$ with its nearest neighbours, and give no other
# lag. Draw the peak of the maximum-entropy spectrum against $\rho$, from 0.1 to 0.7, for a series
# and for a field. What does the result mean for a solver that integrates on a uniform grid?
