"""What the applications of channels and of filter banks say."""

import numpy as np
from numpy.testing import assert_allclose
from scipy import signal


def macrodata(growth, ordinary, partial, months, **_):
    assert ordinary > 0.6 and partial < ordinary / 2 and 0 < months < 6
    later, earlier = (growth.investment.corr(growth.consumption.shift(k)) for k in (1, -1))
    assert later > earlier


def close_lines(peaks, **_):
    counts = [len(found) for found in peaks.values()]
    assert counts[:2] == [1, 2] and counts[2] > 1 and counts[3] == 1
    assert_allclose(peaks["two sinusoids", "poles at radius 0.9"], [0.415, 0.445], atol=0.005)
    assert np.abs(peaks["one sinusoid", "poles at radius 0.9"] - 0.43) < 0.005


def colour_texture(photograph, together, apart, fitted, taper, **_):
    """The fit is of the tapered photograph, which weighs its middle more."""
    window = signal.get_window(taper, 128, fftbins=False)
    weighted = (photograph - photograph.mean(axis=(0, 1))) * np.outer(window, window)[..., None]
    true, kept, lost = (np.corrcoef(x.reshape(-1, 3).T) for x in (weighted, together, apart))
    assert fitted.solution.status == "optimal"
    assert_allclose(kept, true, atol=0.05)
    assert abs(lost[0, 2]) < 0.3 < true[0, 2]
