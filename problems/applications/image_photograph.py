"""Compressing a photograph.

With 3% of a photograph's numbers, cepstral matching and maximum entropy come out about level.

The paper uses Lenna. This is scikit-image's camera (CC0, by Lav Varshney), also 512×512, so
compare the gap between the methods with the paper's, and not the values.
"""

import matplotlib.pyplot as plt
from skimage import data
from skimage.metrics import structural_similarity

import rcep

MSSIM = {"data_range": 1, "gaussian_weights": True, "sigma": 1.5, "use_sample_covariance": False}

image = data.camera() / 255
panels, scores = {"original": image}, {}

print(f"MSSIM by scikit-image, with {MSSIM}")
for method, size, paper in [("cepstral", 60, 0.7451), ("maxent", 85, 0.7489)]:
    packed = rcep.image.compress(image, size, method, regularization=1e-2)
    decoded = packed.decode()
    score = scores[method] = structural_similarity(image, decoded, **MSSIM)
    print(f"{method:8} size {size}, {packed.parameters} parameters: {score:.4f}, Lenna {paper:.4f}")
    panels[f"{method}, size {size}: MSSIM {score:.3f}"] = decoded

figure, axes = plt.subplots(1, 3, figsize=(9.6, 3.5), layout="constrained")
for ax, (title, pixels) in zip(axes, panels.items(), strict=True):
    ax.imshow(pixels, cmap="gray", vmin=0, vmax=1)
    ax.set(title=title, xticks=[], yticks=[])
plt.show()
