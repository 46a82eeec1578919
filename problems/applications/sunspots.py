"""The solar cycle.

An autoregression and an ARMA model of 309 yearly sunspot numbers both find the cycle of about
eleven years.
"""

import matplotlib.pyplot as plt

import rcep

years, numbers = rcep.datasets.sunspots()
ar = rcep.fit(numbers, order="auto", method="maxent")
arma = rcep.fit(numbers, order=4, method="cepstral", numerator_order=2)

cycle = []
for fitted in (ar, arma):
    frequencies, density = fitted.psd(fs=1)
    cycles = frequencies > 1 / 30  # below this lies the slow change from century to century
    cycle.append(1 / frequencies[cycles][density[cycles].argmax()])
    print(f"{fitted}: a cycle of {cycle[-1]:.1f} years")

figure, axes = plt.subplot_mosaic("ttt;ssz", figsize=(11, 7), layout="constrained")
axes["t"].plot(years, numbers, color="0.3", label="observed")
axes["t"].plot(years, arma.simulate(len(years), rng=0), label="drawn from the ARMA model", c="C1")
axes["t"].set(xlabel="year", ylabel="sunspot number")
axes["t"].legend()
rcep.plot.spectrum(ar, axes["s"], samples=numbers, fs=1, label=f"AR({ar.order[0]})")
rcep.plot.spectrum(arma, axes["s"], fs=1, label="ARMA(4, 2)")
axes["s"].set_xlabel("cycles per year")
rcep.plot.poles_and_zeros(arma, axes["z"])
plt.show()
