"""A colour texture from a matrix spectrum.

A colour image is a field with three channels. We fit all three at once, and draw a new texture from
the model. For comparison we also fit each colour alone. That keeps the grain of each, but loses how
the colours vary together, so the result has hues that the photograph does not.

The photograph is a part of scikit-image's stained tissue sample, from the Center for Microscopy And
Molecular Imaging. It has no known copyright restrictions.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import data

import rcep

photograph = data.immunohistochemistry()[:128, :128] / 255
taper = ("tukey", 0.25)  # without it, the edges of the photograph would pass for fine grain

fitted = rcep.fit(photograph, order=2, channels=["red", "green", "blue"], taper=taper)
print(fitted, fitted.solution.status)
together = fitted.simulate((128, 128), rng=0)

alone = [rcep.fit(photograph[..., a], order=2, taper=taper) for a in range(3)]
apart = np.dstack([model.simulate((128, 128), rng=a) for a, model in enumerate(alone)])

images = {"photograph": photograph, "colours fitted together": together, "each fitted alone": apart}
figure, axes = plt.subplots(1, 3, figsize=(11, 4), layout="constrained")
for ax, (title, pixels) in zip(axes, images.items(), strict=True):
    correlation = np.corrcoef(pixels.reshape(-1, 3).T)[0, 2]
    print(f"{title}: red and blue correlate by {correlation:.2f}")
    ax.imshow(pixels.clip(0, 1))
    ax.set(title=title, xticks=[], yticks=[])
plt.show()
