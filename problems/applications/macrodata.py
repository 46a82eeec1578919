"""Three economic series, and which leads which.

We fit the quarterly growth of output, consumption and investment in the United States, 1959 to
2009, as three channels. The **coherence** of two channels is the share of power that they have in
common at a frequency. The **partial coherence** is what is left of it once the third channel is
known. The **phase** says which of the two moves first.

Over the business cycle, consumption and investment move together, and consumption moves first. But
they are linked mostly through output. The data are statsmodels' `macrodata`, which come from the
Federal Reserve Bank of St. Louis and are in the public domain.
"""

import matplotlib.pyplot as plt
import numpy as np
from statsmodels.datasets import macrodata

import rcep

columns = {"realgdp": "output", "realcons": "consumption", "realinv": "investment"}
levels = macrodata.load_pandas().data[list(columns)].rename(columns=columns)
growth = 100 * np.log(levels).diff().dropna()

fitted = rcep.fit(growth, order=2, channels=True)
print(fitted, fitted.names)

frequencies, cross = fitted.csd(fs=4)  # in cycles per year
cycle = np.abs(frequencies - 1 / 6).argmin()  # a cycle of six years
ordinary = fitted.coherence()[1][cycle, 1, 2]
partial = fitted.partial_coherence()[1][cycle, 1, 2]
months = -12 * np.angle(cross[cycle, 1, 2]) / (2 * np.pi * frequencies[cycle])
print(f"consumption and investment: coherence {ordinary:.2f}, partial coherence {partial:.2f}")
print(f"investment follows consumption by {months:.1f} months")

panels = rcep.plot.spectrum(fitted, samples=growth, fs=4)
for panel in panels[-1]:
    panel.set_xlabel("cycles per year")
plt.show()
