"""Textures from a 2-D spectrum.

We fit a spectrum to a photograph, and draw a new texture from it. A spectrum holds the grain and
the directions of a texture but not its edges, so the blades and the bricks themselves do not come
back. The photographs are scikit-image's (CC0).
"""

import matplotlib.pyplot as plt
from skimage import data

import rcep

figure, rows = plt.subplots(2, 3, figsize=(12, 7.4), layout="constrained")
for name, (left, middle, right) in zip(["grass", "brick"], rows, strict=True):
    photograph = getattr(data, name)()[:256, :256] / 255
    fitted = rcep.fit(photograph, order=8, method="cepstral")
    print(f"{name}: {fitted}, {fitted.solution.status}; a stable filter: {fitted.exact}")

    rcep.plot.spectrum(fitted, middle, samples=photograph, label="fitted spectrum, as contours")
    drawn = fitted.simulate(photograph.shape, rng=0)
    for ax, pixels, title in [(left, photograph, name), (right, drawn, "drawn from the model")]:
        ax.imshow(pixels, cmap="gray", vmin=photograph.min(), vmax=photograph.max())
        ax.set(title=title, xticks=[], yticks=[])
plt.show()
