"""A sweep with warm starts.

We solve for 50 values of the regularization. Copies that are made with `replace` start from the
answer before them, and need less than half the Newton steps of fresh problems.
"""

import matplotlib.pyplot as plt
import numpy as np

import rcep

true = abs(np.fft.fft([1, 0.6, 0.8], 512) / np.fft.fft([1, -1, 0.7], 512)) ** 2
c, gamma = rcep.covariances(true, [1, 2]), rcep.cepstrum(true, [1, 2])

# --- model
weights = np.logspace(1, -5, 50)
problem = rcep.CepstralProblem(c, gamma, domain=rcep.Circulant(512))
sweep = rcep.solve_many(problem.replace(regularization=weight) for weight in weights)
# --- end of model

fresh = [
    rcep.CepstralProblem(c, gamma, weight, domain=problem.domain).solve() for weight in weights
]
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
left.loglog(weights, [abs(solution.spectrum / true - 1).max() for solution in sweep])
left.set(xlabel="regularization λ", ylabel="largest relative error of the spectrum")
for name, solutions in [("problem.replace", sweep), ("fresh problems", fresh)]:
    iterations = [solution.iterations for solution in solutions]
    print(f"{name:16} {sum(iterations)} Newton iterations for {len(solutions)} solves")
    right.semilogx(weights, iterations, ".", label=name)
right.set(xlabel="regularization λ", ylabel="Newton iterations", ylim=0)
right.legend()
plt.show()
