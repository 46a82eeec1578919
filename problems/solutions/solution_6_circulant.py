# %% [markdown]
r"""Solution 6. Which grids come near enough to π?

The ratio $c_1/c_0$ is a weighted mean of $\cos\theta$ over the grid, so some point must have
$\cos\theta < c_1/c_0$. An even $N$ has the point $\pi$ itself. An odd $N$ misses it by $\pi/N$,
and needs $\cos(\pi/N) > 0.99$, which is $N > 22.2$.

A skew grid is moved by half a step. It has $\pi$ when $N$ is odd, so odd and even change places.
"""

# %%
import matplotlib.pyplot as plt

import rcep

sizes, feasible = range(3, 31), {}
figure, ax = plt.subplots(figsize=(8, 2.2), layout="constrained")
for row, skew in enumerate([False, True]):
    feasible[skew] = [
        N for N in sizes if rcep.feasibility([1, -0.99], rcep.Circulant(N, skew=skew))
    ]
    print(f"skew={skew}: feasible for N =", *feasible[skew])
    ax.plot(feasible[skew], [row] * len(feasible[skew]), "o")
ax.set(xlabel="the N that are feasible", ylim=(-0.7, 1.7))
ax.set_yticks([0, 1], ["periodic", "skew"])
plt.show()
