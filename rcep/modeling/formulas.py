"""A model as its formula, in LaTeX."""

from __future__ import annotations

import re

import cvxpy as cp
import numpy as np

from rcep.conic.trees import summands
from rcep.modeling.draft import Draft
from rcep.modeling.fields import Applied, Field
from rcep.modeling.matrix_fields import MatrixField
from rcep.modeling.powers import GeometricMean
from rcep.modeling.terms import Difference, weighted_log_ratio
from rcep.quadrature.span import Span

_MOST_ROWS = _MOST_TERMS = 12
_SYMBOLS = {"spectrum": r"\Phi", "gamma": r"\gamma", "lambda": r"\lambda", "lines": r"\hat c"}
_ATOMS = {  # by the name of CVXPY's class
    "abs": r"\left|{}\right|",
    "log": r"\log {0:factor}",
    "exp": r"e^{{{}}}",
    "norm1": r"\left\|{}\right\|_1",
    "norm_inf": r"\left\|{}\right\|_\infty",
    "rel_entr": r"{0:factor} \log \frac{{{0}}}{{{1}}}",
    "entr": r"-{0:factor} \log {0:factor}",
    "Sum": r"\sum {0:factor}",
    "multiply": r"{0:factor} \, {1:factor}",
    "MulExpression": r"{0:factor} \, {1:factor}",
    "DivExpression": r"\frac{{{}}}{{{}}}",
    "Promote": "{}",
    "reshape": "{}",
    "broadcast_to": "{}",
}
_RELATIONS = {
    "Equality": "{} = {}",
    "Inequality": r"{} \le {}",
    "Zero": "{} = 0",
    "NonNeg": r"{} \ge 0",
    "PSD": r"{} \succeq 0",
}


class _Text(str):
    """LaTeX that puts itself in brackets where it needs them, as a factor or as a base."""

    loose = False

    def __format__(self, place: str) -> str:
        bracket = place == "factor" and (self.loose or self.startswith("-"))
        compound = (" " in self and not self.startswith(r"\left")) or self.startswith(r"\frac")
        if bracket or (place == "base" and compound):
            return rf"\left({self!s}\right)"
        return f"{{{self!s}}}" if place == "base" else str(self)


def formula(draft: Draft) -> str:
    """Return the objective and the constraints as an aligned display."""
    writer, rows = _Writer(draft), []
    if draft.objective is not None:
        verb = "minimise" if draft.sense > 0 else "maximise"
        rows.append(rf"\text{{{verb}}} \quad & {writer.expression(draft.objective)}")
    constraints = [writer.constraint(c) for c in draft.constraints[:_MOST_ROWS]]
    constraints += [r"\dots"] * (len(draft.constraints) > _MOST_ROWS)
    for unknown in (u for u in draft.space.unknowns if u.nonnegative):
        constraints.append(
            _symbol(unknown.name) + (r" \succeq 0" if unknown.channels else r" \ge 0")
        )
    for j, text in enumerate(constraints):
        rows.append(rf"\text{{subject to}} \quad & {text}" if j == 0 else f"& {text}")
    return (
        r"\begin{aligned} " + r" \\ ".join(rows or [r"\text{an empty model}"]) + r" \end{aligned}"
    )


class _Writer:
    def __init__(self, draft: Draft) -> None:
        space = draft.space
        self._record, self._arrays = space.record, dict[tuple[str, bytes], str]()
        self._known: dict[int, str] = {}
        self._placeholders: dict[int, tuple[cp.Parameter, str]] = {}
        for unknown in space.unknowns:
            letter = len(unknown.name) == 1 and unknown.name.isupper()
            small = unknown.name.lower() if letter else rf"\widehat{{{_symbol(unknown.name)}}}"
            small = re.sub(r"^\\widehat\{Q(_\{\d+\})\}$", r"q\1", small)
            self._known[id(unknown.coordinates)] = small
        self._entries = {id(found): (x, lag) for found, x, lag in space.record.entries}
        self._integrands = {id(found): field for found, field in space.record.integrals}
        self._densities = {id(m.coordinates): m for m in space.measures if m.density}

    def constraint(self, constraint: cp.Constraint) -> str:
        for match in self._record.matches:
            if match.constraint is constraint:
                lags = r" \quad (k \ne 0)" if match.rows.start else ""
                return " = ".join(map(self.expression, match.sides)) + lags
        sides = [self.expression(side) for side in constraint.args]
        for compared, *fields in self._record.comparisons:
            if compared is constraint:
                sides = [self._field(field) for field in fields]
        kind = type(constraint).__name__
        if kind == "Inequality" and sides[0] == "0":
            kind, sides = "NonNeg", sides[1:]
        return self._applied(_RELATIONS, kind, sides)

    def _field(self, field: object) -> _Text:
        if isinstance(field, MatrixField):
            return _Text(field.symbol)
        assert isinstance(field, Field)
        return self.expression(self._shown(field))

    def _shown(self, field: Field) -> cp.Expression:
        """Return an expression like the field's, with a symbol in place of each array of ours."""
        if isinstance(field, Difference):
            return self._placeholder(rf"\Delta {self._field(field.field):factor}")
        if isinstance(field, Applied) and isinstance(field.function, GeometricMean):
            (x, y), share = map(self._field, field.operands), field.function.share
            return self._placeholder(f"{x:base}^{{{share:.4g}}} {y:base}^{{{1 - share:.4g}}}")
        if isinstance(field, Applied) and field.function is not None:
            function = cp.rel_entr if field.function is weighted_log_ratio else field.function
            try:
                return function(*map(self._shown, field.operands))
            except (TypeError, ValueError):  # it needs the arrays themselves
                pass
        if field.symbol:
            return self._placeholder(field.symbol)
        return cp.Expression.cast_to_const(field.flat)

    def _placeholder(self, text: str) -> cp.Expression:
        leaf = cp.Parameter(pos=True)
        self._placeholders[id(leaf)] = leaf, text
        return leaf

    def expression(self, node: cp.Expression) -> _Text:
        terms = [(s, t) for s, t in summands(node, self._entries) if not _is_zero(t)]
        if len(terms) == 1 and terms[0][0] > 0:
            return _Text(self._term(terms[0][1]))
        parts = [("+ " if sign > 0 else "- ") + self._term(t) for sign, t in terms[:_MOST_TERMS]]
        text = " ".join(parts + [r"+ \dots"] * (len(terms) > _MOST_TERMS))
        text = text.replace("+ -", "- ").replace("- -", "+ ").removeprefix("+ ")
        found = _Text(" ".join(text.split()) or "0")
        found.loose = len(terms) > 1
        return found

    def _term(self, node: cp.Expression) -> str:
        if id(node) in self._known:
            return self._known[id(node)]
        if id(node) in self._integrands:
            integrand = self._field(self._integrands[id(node)])
            sign, body = ("-", integrand[1:]) if integrand[0] == "-" else ("", integrand)
            return rf"\int {integrand:factor}" if integrand.loose else rf"{sign}\int {body}"
        if id(node) in self._densities:
            measure = self._densities[id(node)]
            functions = "u_j" if isinstance(measure.basis, Span) else r"e^{i(k,\theta)}"
            return rf"\int {functions} {self._field(measure.density):factor}"
        if id(node) in self._entries:
            sequence, lag = self._entries[id(node)]
            whole = self.expression(sequence)
            index = ",".join(map(str, np.ravel(np.array(lag))))
            return whole if lag is None else f"{whole:base}_{{{index}}}"
        if not node.args:
            return self._leaf(node)
        kind = type(node).__name__
        if kind == "MulExpression" and node.args[0].ndim == node.args[1].ndim == 1:
            return r"\langle {}, {} \rangle".format(*map(self.expression, node.args))
        args = [self.expression(arg) for arg in node.args]
        if kind == "DivExpression" and args[1] == "1":
            return args[0]
        if kind == "Hstack" and len(set(args)) == 1 and "u_j" in args[0]:  # one for each j
            return args[0]
        if kind in ("index", "special_index"):
            key = re.search(r"\[([^\[\]]{1,12})\]$", node.name())
            return f"{args[0]:base}_{{{key[1] if key else 'I'}}}"
        if kind.startswith("Power"):
            return f"{args[0]:base}^{{{float(node.p.value):g}}}"
        if kind.startswith("Pnorm"):
            return rf"\left\|{args[0]}\right\|_{{{float(node.p):g}}}"
        if kind == "quad_over_lin" and args[1] == "1":
            return rf"\left\|{args[0]}\right\|^2"
        return self._applied(_ATOMS, kind, args)

    def _applied(self, templates: dict[str, str], kind: str, args: list[_Text]) -> str:
        if kind in templates:
            return templates[kind].format(*args)
        shown = ", ".join([*args[:4], *[r"\dots"] * (len(args) > 4)])
        return rf"{_symbol(kind.lower())}\left({shown}\right)"

    def _leaf(self, leaf: cp.Expression) -> str:
        if id(leaf) in self._placeholders:
            return self._placeholders[id(leaf)][1]
        if unnamed := re.fullmatch(r"(var|param)\d+", leaf.name()):
            return self._numbered("x" if unnamed[1] == "var" else "a", leaf.name().encode())
        if not isinstance(leaf, cp.Constant):
            return _symbol(leaf.name())
        value = np.asarray(leaf.value.toarray() if hasattr(leaf.value, "toarray") else leaf.value)
        if value.size == 1:
            number = re.sub(r"e\+?(-?)0*(\d+)", r" \\cdot 10^{\1\2}", f"{value.item():.4g}")
            return number.removeprefix(r"1 \cdot ")
        letter = _symbol(leaf.name()) if leaf.name().isidentifier() else "w"
        return self._numbered(letter, value.tobytes())

    def _numbered(self, letter: str, key: bytes) -> str:
        count = sum(name == letter for name, _ in self._arrays)
        name = letter if count == 0 else f"{letter}^{{({count + 1})}}"
        return self._arrays.setdefault((letter, key), name)


def _is_zero(term: cp.Expression) -> bool:
    return isinstance(term, cp.Constant) and term.is_zero()


def _symbol(name: str) -> str:
    """Return a name in LaTeX. Only its letters and digits are kept, so it stays text."""
    if name in _SYMBOLS:
        return _SYMBOLS[name]
    if numbered := re.fullmatch(r"(density|function|polynomial)(\d+)", name):
        letters = {"density": r"\Phi", "function": "v", "polynomial": "Q"}
        return f"{letters[numbered[1]]}_{{{numbered[2]}}}"
    name = re.sub(r"[\W_]+", r"\\,", name)
    return name if len(name) == 1 else rf"\mathrm{{{name}}}"
