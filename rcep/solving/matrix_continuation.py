"""The continuation for sharp spectra, where the floor holds under every eigenvalue of R + Q."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from rcep.backends.protocol import Adapter, Answer, Task
from rcep.solving.continuation import Continuation, Survey
from rcep.statement.matrix_integrand import MatrixIntegrands
from rcep.statement.matrix_statement import MatrixStatement
from rcep.trig.matrices import MatrixMoments, MatrixPoly
from rcep.trig.sequences import TrigPoly
from rcep.trig.stacks import least_eigenvalues


class MatrixContinuation(Continuation):
    """Floors and noise are those of whitened channels, so their unit is 1."""

    statement: MatrixStatement

    def newton(self, task: Task) -> Adapter:
        return self.solver.adapter  # no other solver is given an adaptive rule

    def flat(self, task: Task) -> Answer:
        discrete = task.matrix_discretization
        return Answer(cast(TrigPoly, discrete.polynomial(discrete.basis.identity)))

    def noisy(self) -> MatrixStatement:
        statement, C = self.statement, self.statement.c
        values = C.values + 0 * statement.colouring
        values[len(C.lags) // 2] += self.noise * statement.coloured(np.eye(C.channels))
        return replace(statement, c=MatrixMoments(values, C.lags)) if self.noise else statement

    def survey(self, task: Task, answer: Answer) -> Survey:
        discrete, Q = task.matrix_discretization, cast(MatrixPoly, answer.Q)
        q, m = discrete.encode(Q), Q.channels
        slack = least_eigenvalues(discrete.denominator(q))[: task.rule.size]
        nearby = [np.flatnonzero(slack <= times * slack.min()) for times in (1.1, 3, 30)]
        return Survey(
            slack.min(keepdims=True),
            np.ones(1),
            float(q @ discrete.basis.identity) / m,
            4 * np.finfo(float).eps * float(np.abs(q).sum()) / m,
            partial(MatrixIntegrands, self.statement, Q),
            np.concatenate([near[:: len(near) // 200 + 1] for near in nearby]),
        )
