"""Solutions as JSON objects."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any, cast

from rcep.backends.protocol import Iteration
from rcep.certificate.lines import Line
from rcep.certificate.matrix_spectrum import MatrixSpectrum, SampledMatrices
from rcep.certificate.record import Certificate
from rcep.certificate.sharp import SharpSpectrum
from rcep.certificate.spectrum import ProblemSpectrum, SampledSpectrum, Spectrum
from rcep.errors import InputError
from rcep.io.json_values import (
    Fields,
    each,
    plain,
    read_array,
    read_flag,
    read_integer,
    read_number,
    read_sequence,
    read_text,
    record,
    write_sequence,
)
from rcep.io.matrix_json import has_matrices, read_line, read_matrix_spectrum, write_matrix_spectrum
from rcep.io.problem_json import HOLDS_CODE, read_problem, write_problem
from rcep.public.problems import job_of
from rcep.public.solution import Solution, spectrum_of, with_spectrum
from rcep.quadrature.span import Combination
from rcep.quadrature.uniform import UniformRule
from rcep.trig.grid import Grid
from rcep.trig.sequences import TrigPoly
from rcep.trig.symmetry import SYMMETRIES

_OF_THE_SPECTRUM = (
    "density",
    "symmetry",
    "level",
    "continuous",
    "ratio",
    "adaptive_nodes",
    "matrices",
)


def write_solution(solution: Solution) -> dict[str, Any]:
    """Return all that a solution holds."""
    if isinstance(solution.Q, Combination):
        raise InputError(HOLDS_CODE)
    writers: dict[str, Callable[[Any], Any]] = {
        "P": write_sequence,
        "Q": write_sequence,
        "problem": lambda problem: problem and write_problem(problem),
    }
    body = {"type": "solution", "status": solution.status}
    spectrum = spectrum_of(solution)
    for name in (entry.name for entry in dataclasses.fields(solution) if entry.name[0] != "_"):
        sharp = name == "grid" and isinstance(spectrum, SharpSpectrum)
        value = cast(SharpSpectrum, spectrum).coarse if sharp else getattr(solution, name)
        body[name] = writers.get(name, plain)(value)
    return body | _write_spectrum(spectrum)


def _write_spectrum(spectrum: Spectrum) -> dict[str, Any]:
    if isinstance(spectrum, SharpSpectrum):  # P and Q say it all
        return {"continuous": plain(spectrum.continuous), "adaptive_nodes": spectrum.nodes}
    if isinstance(spectrum, MatrixSpectrum | SampledMatrices):
        return write_matrix_spectrum(spectrum)
    level = 0.0
    if isinstance(spectrum, ProblemSpectrum):
        level, spectrum = spectrum.level, spectrum.samples
    assert isinstance(spectrum, SampledSpectrum)
    ratio = spectrum.ratio and [write_sequence(V) for V in spectrum.ratio]
    values = (spectrum.folded, spectrum.symmetry, level, spectrum.continuous, ratio)
    return plain(dict(zip(_OF_THE_SPECTRUM, values, strict=False)))


def _read_polynomial(value: object) -> TrigPoly | None:
    return None if value is False else read_sequence(value, TrigPoly)


def read_solution(document: dict[str, Any]) -> Solution:
    """Return the solution, with the certificate that it was saved with."""
    body = {key: value for key, value in document.items() if key not in ("type", "status")}
    body |= {key: False for key in "PQ" if body.get(key, ...) is None}  # a model may have none
    fields = Fields({key: body.pop(key, None) for key in _OF_THE_SPECTRUM}, _OF_THE_SPECTRUM)
    solution = record(
        Solution,
        P=_read_polynomial,
        Q=_read_polynomial,
        grid=record(Grid),
        lines=each(read_line),
        slack=each(record(Line)),
        certificate=record(Certificate),
        problem=read_problem,
        history=each(record(Iteration)),
        spectrum=lambda _: None,
    )(body)
    if has_matrices(solution, fields):
        return with_spectrum(solution, read_matrix_spectrum(solution, fields))
    samples = SampledSpectrum(
        solution.grid,
        fields.optional("symmetry", read_text, "none"),
        fields.optional("density", read_array),
        fields.optional("continuous", each(read_flag), ()),
        fields.optional("ratio", each(_read_polynomial)),
    )
    _check_agreement(solution, samples)
    if solution.problem is None:
        return dataclasses.replace(solution, _spectrum=samples)
    statement, level = (
        job_of(solution.problem).statement,
        fields.optional("level", read_number, 0.0),
    )
    if nodes := fields.optional("adaptive_nodes", read_integer):
        P, Q, tol = solution.P, solution.Q, solution.certificate.tol
        return with_spectrum(solution, SharpSpectrum(statement, P, Q, tol, solution.grid, nodes))
    spectrum = ProblemSpectrum(statement, solution.P, solution.Q, level, samples)
    return dataclasses.replace(solution, _spectrum=spectrum)


def _check_agreement(solution: Solution, samples: SampledSpectrum) -> None:
    grid, density = samples.grid, samples.folded
    sequences = [solution.P, solution.Q, solution.problem and solution.problem.c]
    dims = {len(grid.shape), len(grid.skew), len(samples.continuous)}
    dims |= {x.lags.dim for x in (*sequences, *(samples.ratio or ())) if x is not None}
    dims |= {len(line.frequency) for line in solution.lines + solution.slack}
    if (
        len(dims) > 1
        or samples.symmetry not in SYMMETRIES
        or (samples.ratio is not None and len(samples.ratio) != 2)
        or (density is not None and density.shape != UniformRule(grid, samples.symmetry).shape)
    ):
        raise InputError("The parts of the solution do not fit its grid: solve and save it again.")
