# %% [markdown]
r"""Solution 5. The edge of the cone of covariances.

Since $\cos\theta \ge -1$, no measure has $c_1 < -c_0$. Equality needs all the mass at $\pi$, so
only a single line has the covariances $(1, -1)$.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

import rcep

verdicts = {c1: rcep.feasibility([1, c1]) for c1 in (-1, -1.1)}
theta = np.linspace(0, 2 * np.pi, 200)
figure, ax = plt.subplots(layout="constrained")
for (c1, verdict), style in zip(verdicts.items(), ["-", "--"], strict=True):
    witness = verdict.witness / verdict.witness[0]
    product = rcep.Moments([1, c1]).values @ witness.values
    print(f"c₁ = {c1}: {verdict.kind}, with the witness {witness} and ⟨c, q⟩ = {product:z.3f}")
    ax.plot(theta, witness(theta), style, label=f"c₁ = {c1}")
ax.set(xlabel="θ", ylabel="witness")
ax.set_xticks([0, np.pi, 2 * np.pi], ["0", "π", "2π"])
ax.legend()
plt.show()

# %% [markdown]
# The witness is a multiple of $1 + \cos\theta$, which is zero at $\pi$. The product
# $\langle c, q\rangle$ is its integral against the measure. If that is zero, all the mass lies
# where the witness is zero. If it is negative, there is no measure.
