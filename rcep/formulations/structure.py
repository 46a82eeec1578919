"""Finds a `Change` in the conic data of what the user added, and takes an answer back to them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from rcep.conic.compiled import Compiled
from rcep.conic.cones import Indices, Mask
from rcep.conic.fixing import Fixed
from rcep.conic.standard import ConicForm
from rcep.formulations.additions import MOST_ENTRIES, Additions, unsuited
from rcep.formulations.change import DualChange, PrimalChange
from rcep.formulations.optimality import Conditions
from rcep.statement.discretization import Discretization
from rcep.trig.arrays import Array

_MOST_INTEGRALS = 200
_MOST_NESTED = 3  # atoms around a bound, as in max(abs(x)) ≤ 1


class DualStructure:
    """The additions to a dual, with the values of P and Q expressed by their coordinates."""

    def __init__(self, additions: Additions, discrete: Discretization, compiled: Compiled) -> None:
        self.whole, rule = compiled.form, discrete.rule
        unknowns = [additions.own[name] for name in "QP"[: len(discrete.bases)]]
        found = compiled.columns([v for u in unknowns for v in (u.coordinates, u.values)])
        self._columns = list(zip(found[::2], found[1::2], strict=True))
        rows = sparse.vstack([self.whole.A, sparse.csr_array(self.whole.c[None])], format="csr")
        blocks = []
        for basis, (coordinates, values) in zip(discrete.bases, self._columns, strict=True):
            block = sparse.csr_array((rows.shape[0], basis.size))
            block = block + rows[:, coordinates] if len(coordinates) else block
            nodes = np.flatnonzero(_used(rows)[values])
            if max(len(nodes), rows.shape[0] if len(nodes) else 0) * basis.size > MOST_ENTRIES:
                raise unsuited("the changes use too many values of P or Q on the grid")
            if len(nodes):
                block += sparse.csr_array(rows[:, values[nodes]] @ basis.at(rule.points(nodes)))
            blocks.append(block)
        shared = sparse.hstack(blocks, format="csr")
        coordinates = np.flatnonzero(_used(shared))
        self._rest = np.flatnonzero(~_among(len(self.whole.c), *found))
        rows = sparse.hstack([shared[:, coordinates], rows[:, self._rest]], format="csr")
        self._rows = _saying_something(replace(self.whole, A=rows[:-1]))
        program = _program(self.whole, self._rows, rows[self._rows], rows[-1:].toarray()[0])
        self.change = DualChange(program, len(coordinates), coordinates)

    def answer(self, found: Conditions) -> tuple[Array, Array]:
        """Return the x and y of the compiled additions."""
        x, y = np.zeros(len(self.whole.c)), np.zeros(len(self.whole.b))
        x[self._rest], y[self._rows] = found.pair.x[self.change.shared :], found.pair.y
        parts = zip(found.pair.coordinates, (found.V, found.P), strict=False)
        for columns, values in zip(self._columns, parts, strict=True):
            for at, part in zip(columns, values, strict=True):
                x[at] = part.ravel()[: len(at)]
        return x, y


class PrimalStructure:
    """The additions to a primal: a row in one value of Φ alone is a bound, and others integrals."""

    def __init__(self, additions: Additions, discrete: Discretization, compiled: Compiled) -> None:
        rule, form = discrete.rule, compiled.form
        (self._values,) = compiled.columns([additions.own["spectrum"].values])
        own = ~_among(len(form.c), self._values)
        self._fixings: list[Fixed] = []
        while own.any() and len(self._fixings) < _MOST_NESTED:
            if not len((fixed := Fixed(form, own)).columns):
                break
            self._fixings.append(fixed)
            form, own[fixed.columns] = fixed.form, False
        self.form, self._rest, A = form, np.flatnonzero(own), form.A
        node = np.full(len(form.c), -1)
        node[self._values] = np.arange(len(self._values))

        single = np.flatnonzero(np.diff(A.indptr)[: form.cones.linear] == 1)
        self._bounds = single[node[A.indices[A.indptr[single]]] >= 0]
        first = A.indptr[self._bounds]
        self._nodes, self._entries = node[A.indices[first]], A.data[first]
        self._levels = form.b[self._bounds] / self._entries
        equal = self._bounds < form.cones.zero
        self._caps, self._floors = equal | (self._entries > 0), equal | (self._entries < 0)
        lower, upper = np.zeros(rule.size), np.full(rule.size, np.inf)
        np.maximum.at(lower, self._nodes[self._floors], self._levels[self._floors])
        np.minimum.at(upper, self._nodes[self._caps], self._levels[self._caps])

        rows = _saying_something(form)
        self._rows = rows[~_among(len(form.b), self._bounds)[rows]]
        kept = sparse.vstack([A[self._rows], sparse.csr_array(form.c[None])], format="csr")
        on_grid = kept[:, self._values]
        sums = np.flatnonzero(np.diff(on_grid.indptr))
        if len(sums) > _MOST_INTEGRALS or len(sums) * rule.size > MOST_ENTRIES:
            raise unsuited(
                f"the changes have {len(sums):,} linear terms in the spectrum that are not bounds "
                "on its values, and it takes only a few"
            )
        functions = on_grid[sums].toarray().reshape(len(sums), rule.size) / rule.weights.ravel()
        picks = sparse.eye_array(kept.shape[0], format="csc")[:, sums]
        kept = sparse.hstack([picks, kept[:, self._rest]], format="csr")
        program = _program(form, self._rows, kept[:-1], kept[-1:].toarray()[0])
        bounds = lower.reshape(rule.shape), upper.reshape(rule.shape)
        self.change = PrimalChange(program, len(sums), functions, *bounds)

    def answer(self, found: Conditions) -> tuple[Array, Array]:
        """Return the x and y of the compiled additions. Equal bounds share their multiplier."""
        change, nodes = self.change, self._nodes
        x, y = np.zeros(len(self.form.c)), np.zeros(len(self.form.b))
        x[self._values] = found.spectrum.ravel()[: len(self._values)]
        x[self._rest], y[self._rows] = found.pair.x[change.shared :], found.pair.y
        if len(nodes):
            net = found.bound_multipliers().ravel()[nodes]
            acting = self._caps & (net > 0) & (self._levels == change.upper.ravel()[nodes])
            acting |= self._floors & (net < 0) & (self._levels == change.lower.ravel()[nodes])
            at = nodes[acting]
            y[self._bounds[acting]] = net[acting] / self._entries[acting] / np.bincount(at)[at]
        for fixed in reversed(self._fixings):
            x, y = fixed.restore(x, y)
        return x, y


def _among(count: int, *groups: Indices) -> Mask:
    mask = np.zeros(count, bool)
    mask[np.concatenate(groups)] = True
    return mask


def _used(matrix: sparse.csr_array) -> Mask:
    return _among(matrix.shape[1], matrix.indices)


def _saying_something(form: ConicForm) -> Indices:
    """Return the rows but for infinite bounds and linear ones that hold without any unknown."""
    row, cones = np.arange(len(form.b)), form.cones
    true = np.where(row < cones.zero, form.b == 0, form.b >= 0) & (np.diff(form.A.indptr) == 0)
    return np.flatnonzero(~(true | (form.b == np.inf)) | (row >= cones.linear))


def _program(whole: ConicForm, rows: Indices, A: sparse.csr_array, c: Array) -> ConicForm:
    """Return the program with these of the rows, which leave out only linear ones."""
    zero, linear = np.searchsorted(rows, [whole.cones.zero, whole.cones.linear]).tolist()
    cones = replace(whole.cones, zero=zero, nonnegative=linear - zero)
    return ConicForm(A, whole.b[rows], c, cones, whole.offset)
