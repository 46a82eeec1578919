# %% [markdown]
r"""Solution 3. A covariance that costs nothing.

The spectrum has the covariances $c$, so $\langle c, q\rangle = \int Q\Phi$. With $\Phi = P/Q$ that
is $\int P$, which here is 1.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import brentq

import rcep

c, P = rcep.Moments([1, 0.5, 0.1]), rcep.TrigPoly([1, 0.3])
problem = rcep.CovarianceProblem(c, P, domain=rcep.Circulant(64))
product = c.values @ problem.solve().Q.values
print(f"⟨c, q⟩ = {product:.6f}")

# %% [markdown]
# A constraint with the price zero can be dropped without changing the answer. So $q_2 = 0$ exactly
# when $c_2$ is what the solution for $c_0$ and $c_1$ alone has at lag 2.


# %%
def price(c2):
    return problem.replace(c=[1, 0.5, c2]).solve().Q[2]


free = brentq(price, -0.2, 0.6)
extended = problem.replace(c=[1, 0.5]).solve().extend([2])[2]
print(f"the price is zero at c₂ = {free:.6f}, and the extension has {extended:.6f}")

values = np.linspace(-0.2, 0.6, 25)
figure, ax = plt.subplots(layout="constrained")
ax.plot(values, [price(c2) for c2 in values])
ax.plot(extended, 0, "ko", label="the extension of c₀ and c₁")
ax.axhline(0, color="0.7", linewidth=0.8)
ax.set(xlabel="c₂", ylabel="its price q₂")
ax.legend()
plt.show()
