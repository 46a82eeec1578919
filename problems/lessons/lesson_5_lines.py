# %% [markdown]
r"""Lesson 5. When does a spectrum need a line?

Take the prior $P = 2 + 2\cos\theta$, which is zero at $\pi$, and the covariances $(1, c_1)$. A
negative $c_1$ asks for power near $\pi$, just where the prior allows none. The denominator $Q$
must then cancel the zero. The nonnegative polynomials form a cone, and one that has a zero lies on
its edge. There the answer may hold a spectral line: a point mass, as of a pure sinusoid.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

import rcep

P = rcep.TrigPoly([2, 1])
solution = rcep.CovarianceProblem([1, -0.3], P).solve()
print("Q =", solution.Q)
print(f"the density is {solution.spectrum.mean():.4f}, and the rest is", *solution.lines)

# %% [markdown]
# Here $Q = P/0.7$, so the density is flat and has the covariances $(0.7, 0)$. The rest,
# $(0.3, -0.3)$, belongs to a line of mass 0.3 at $\pi$. The line is the multiplier of the
# constraint $Q \ge 0$, and so can lie only where $Q$ is zero.
#
# Now sweep $c_1$. While it is positive, $Q$ stays off zero and there is no line. Below zero, $Q$
# stays on the edge and the mass of the line is $-c_1$.

# %%
lag_one = np.linspace(-0.85, 0.85, 18)
sweep = [rcep.CovarianceProblem([1, c1], P).solve() for c1 in lag_one]
masses = np.array([s.rest[0] for s in sweep])
at_pi = np.array([s.Q(np.pi) / s.Q[0] for s in sweep])

# %% [markdown]
# In one and two dimensions a positive prior never gives a line. Lift the prior by $\epsilon$, and
# a peak stands in for the line. It grows narrower and taller as $\epsilon$ falls.

# %%
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
for epsilon in (1, 0.1, 0.01):
    peaked = rcep.CovarianceProblem([1, -0.3], rcep.TrigPoly([2 + epsilon, 1])).solve()
    print(f"ε = {epsilon:<5} {len(peaked.lines)} lines, and a peak of {peaked.spectrum.max():.1f}")
    rcep.plot.spectrum(peaked, left, label=f"ε = {epsilon}")
rcep.plot.spectrum(solution, left, label="ε = 0")
left.set(ylim=(0.4, 200), title="a peak turns into a line")
right.plot(lag_one, masses, "o-", label="mass of the line")
right.plot(lag_one, at_pi, "s-", label="Q(π) over the mean of Q")
right.set(xlabel="c₁", title="one of the two is always zero")
right.legend()
plt.show()

# %% [markdown]
# **Exercise.** The covariances have a cone too. Print `rcep.feasibility([1, c1])` for $c_1 = -1$
# and for $c_1 = -1.1$, and look at its `witness`. Which measure has the covariances $(1, -1)$, and
# where is the witness zero?
