"""Compressing the Shepp-Logan phantom.

The paper keeps this image in 3% of its numbers, and cepstral matching beats maximum entropy. The
score is the mean structural similarity (MSSIM), which is 1 for a perfect copy.
"""

import matplotlib.pyplot as plt
from skimage.metrics import structural_similarity

import rcep

MSSIM = {"data_range": 1, "gaussian_weights": True, "sigma": 1.5, "use_sample_covariance": False}

image = rcep.image.shepp_logan(256)
panels, scores = {"original": image}, {}

print(f"MSSIM by scikit-image, with {MSSIM}")
for method, size, paper in [("cepstral", 30, 0.8690), ("maxent", 45, 0.7044)]:
    packed = rcep.image.compress(image, size, method, regularization=1e-2)
    decoded = packed.decode()
    score = scores[method] = structural_similarity(image, decoded, **MSSIM)
    print(f"{method:8} size {size}, {packed.parameters} parameters: {score:.4f}, paper {paper:.4f}")
    panels[f"{method}, size {size}: MSSIM {score:.3f}"] = decoded

figure, axes = plt.subplots(1, 3, figsize=(9.6, 3.5), layout="constrained")
for ax, (title, pixels) in zip(axes, panels.items(), strict=True):
    ax.imshow(pixels, cmap="gray", vmin=0, vmax=1)
    ax.set(title=title, xticks=[], yticks=[])
plt.show()
