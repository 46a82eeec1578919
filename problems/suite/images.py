"""Images from scikit-image, mirrored: the spectrum is the exponential of the grey level.

The Shepp-Logan phantom is synthetic. ``camera`` is a photograph by Lav Varshney, under CC0.
"""

import numpy as np

import rcep
from problems.suite import Case, Instance


def mirrored(name, side, degree, regularization=1e-2):
    """Fit the image at side × side pixels. Without a regularization, by maximum entropy."""
    from skimage import data, transform

    image = transform.resize(getattr(data, name)(), (side, side), anti_aliasing=True)
    spectrum = np.exp(np.pad(image, (0, side), mode="symmetric"))
    domain, lags = rcep.Circulant(2 * side, 2 * side, skew=True), rcep.Lags.box(degree, degree)
    c = rcep.covariances(spectrum, lags, domain=domain)
    if regularization is None:
        return Case(rcep.CovarianceProblem(c, domain=domain))
    gamma = rcep.cepstrum(spectrum, lags, domain=domain)
    return Case(rcep.CepstralProblem(c, gamma, regularization, domain=domain))


PHANTOM, SERIES = "shepp_logan_phantom", "regularized 2d image scaling-image"
PHOTO = "2d image real-data large"


def image(name, tags, after, picture, side, degree, *regularization):
    about = f"the {name.split('-')[0]} image at {side}×{side}, mirrored, with degree {degree}"
    arguments = picture, side, degree, *regularization
    return Instance(name, tags, mirrored, *arguments, about=about, after=after)


INSTANCES = [
    image("phantom-8", SERIES, None, PHANTOM, 8, 2),
    image("phantom-16", f"{SERIES} quick", "phantom-8", PHANTOM, 16, 4),
    image("phantom-32", f"{SERIES} quick", "phantom-16", PHANTOM, 32, 8),
    image("phantom-64", f"{SERIES} large", "phantom-32", PHANTOM, 64, 16),
    image("phantom-256", f"{SERIES} large", "phantom-64", PHANTOM, 256, 29),
    image("camera-256-maxent", f"maxent {PHOTO}", "phantom-64", "camera", 256, 44, None),
    image("camera-512", f"regularized {PHOTO}", "phantom-256", "camera", 512, 59),
]
