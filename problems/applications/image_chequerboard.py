"""Compressing a chequerboard.

Zeros beside poles give sharper edges than poles alone. The score is the mean structural similarity
(MSSIM), which is 1 for a perfect copy.

The paper gives squares of 128 pixels but not their number. Five on a side behave as it
describes: a grey image at size 4, and a step up between 10 and 11. It tabulates no values.
"""

import math

import matplotlib.pyplot as plt
import numpy as np
from skimage.metrics import structural_similarity

import rcep

MSSIM = {"data_range": 1, "gaussian_weights": True, "sigma": 1.5, "use_sample_covariance": False}
SIZES = [4, 5, 9, 10, 11, 18, 30]
SHOWN = [4, 10, 11, 30]

board = (np.indices((640, 640)) // 128).sum(axis=0) % 2 == 0
figure, axes = plt.subplot_mosaic(
    [[f"{method} {n}" for n in SHOWN] + ["curve"] for method in ("cepstral", "maxent")],
    width_ratios=[1, 1, 1, 1, 2.4],
    figsize=(11, 3.9),
    layout="constrained",
)

curves = {}
print(f"MSSIM by scikit-image, with {MSSIM}")
for method, factor in [("cepstral", 1), ("maxent", math.sqrt(2))]:
    scores = curves[method] = []
    for n in SIZES:
        size = math.ceil(factor * n)
        decoded = rcep.image.compress(board, size, method, regularization=1e-2).decode()
        scores.append(structural_similarity(board.astype(float), decoded, **MSSIM))
        print(f"{method:8} size {size:2}: {scores[-1]:.3f}")
        if ax := axes.get(f"{method} {n}"):
            ax.imshow(decoded, cmap="gray", vmin=0, vmax=1)
            ax.set(title=f"{method}, {size}", xticks=[], yticks=[])
    axes["curve"].plot(SIZES, scores, "o-", label=method)

axes["curve"].set(xlabel="cepstral size n; maxent has ⌈√2 n⌉", ylabel="MSSIM")
axes["curve"].legend()
plt.show()
