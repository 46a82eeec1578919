"""The parts of a solution with several channels as JSON values."""

from __future__ import annotations

from typing import Any

import numpy as np

from rcep.certificate.lines import Line
from rcep.certificate.matrix_lines import MatrixLine
from rcep.certificate.matrix_sharp import SharpMatrices
from rcep.certificate.matrix_spectrum import MatrixSpectrum, SampledMatrices
from rcep.certificate.spectrum import Spectrum
from rcep.errors import InputError
from rcep.io.json_values import (
    Fields,
    each,
    plain,
    read_array,
    read_flag,
    read_integer,
    read_number,
    record,
)
from rcep.public.problems import job_of
from rcep.public.solution import Solution
from rcep.statement.matrix_statement import MatrixStatement
from rcep.trig.matrices import MatrixPoly, MatrixSequence


def write_matrix_spectrum(spectrum: MatrixSpectrum | SampledMatrices) -> dict[str, Any]:
    """Return what Q and the problem do not already say of the density."""
    if isinstance(spectrum, MatrixSpectrum):
        return plain({"continuous": spectrum.continuous, "level": spectrum.level})
    return plain({"continuous": spectrum.continuous, "matrices": spectrum.values})


def read_line(value: Any) -> Line:
    """Return a line, whose mass is a number or a matrix."""
    if isinstance(value, dict) and isinstance(value.get("mass"), list | dict):
        return record(MatrixLine, mass=read_array)(value)
    return record(Line)(value)


def has_matrices(solution: Solution, fields: Fields) -> bool:
    """Whether any part of a stored solution has several channels."""
    parts = [solution.P, solution.Q, solution.problem and solution.problem.c]
    masses = any(isinstance(line, MatrixLine) for line in solution.lines)
    sequences = any(isinstance(part, MatrixSequence) for part in parts)
    return masses or sequences or fields.optional("matrices", bool, False)


def read_matrix_spectrum(solution: Solution, fields: Fields) -> Spectrum:
    """Return the density, once it is clear that all parts have the same axes and channels."""
    grid, Q = solution.grid, solution.Q
    continuous = fields.required("continuous", each(read_flag))
    dims = {len(grid.shape), len(grid.skew), len(continuous)}
    dims |= {len(line.frequency) for line in solution.lines}
    shapes = {np.shape(line.mass) for line in solution.lines}
    for part in (Q, solution.problem and solution.problem.c):
        if part is not None:
            dims, shapes = dims | {part.lags.dim}, shapes | {part.values.shape[1:]}
    spectrum: Spectrum | None = None
    if solution.problem is None:
        values = fields.required("matrices", read_array)
        shapes |= {values.shape[len(grid.shape) :], values.shape[-1:] * 2}
        if values.shape[:-2] == grid.shape:
            spectrum = SampledMatrices(grid, values, continuous)
    elif isinstance(statement := job_of(solution.problem).statement, MatrixStatement):
        level = fields.optional("level", read_number, 0.0)
        spectrum = MatrixSpectrum(statement, Q, level, grid) if isinstance(Q, MatrixPoly) else None
        if spectrum and (nodes := fields.optional("adaptive_nodes", read_integer)):
            tol = solution.certificate.tol
            spectrum = SharpMatrices(statement, solution.P, spectrum.Q, tol, grid, nodes)
    if spectrum is None or len(dims) > 1 or len(shapes) > 1:
        raise InputError("The parts of the solution do not fit its grid: solve and save it again.")
    return spectrum
