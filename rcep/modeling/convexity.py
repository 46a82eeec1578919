"""Errors that name the term which is not convex, and the convex way to write it."""

from __future__ import annotations

import cvxpy as cp
from cvxpy.atoms.affine.binary_operators import DivExpression, MulExpression

from rcep.conic.trees import nodes, substituted, summands
from rcep.errors import InputError

LOG_EQUALITY = (
    "In place of an equality on log Φ, use its hypograph: take v = model.function(), require "
    "v <= rcep.log(Φ), put the equality on v, and maximise rcep.integral(v)."
)
_PRODUCT_WITH_LOG = (
    "An unknown P times the log of an unknown Q is not concave, but P log(P/Q) is convex: write "
    "rcep.relative_entropy(P, Q). For Q log Q, write -Q.apply(cp.entr)."
)
_QUOTIENT = (
    "A quotient of unknowns is not convex. Multiply a bound on P/Q out, as in P <= 4 * Q, and "
    "write ∫ P log(P/Q) as rcep.relative_entropy(P, Q)."
)


def named(expression: cp.Expression) -> str:
    """Return an expression as text, without the entries of its arrays."""
    plain = {}
    for node in nodes(expression):
        if isinstance(node, cp.Constant) and node.size > 1:
            plain[id(node)] = cp.Parameter(node.shape, "array")
        elif isinstance(node, cp.reshape) and isinstance(node.args[0], cp.Variable):
            plain[id(node)] = cp.Variable(node.shape, node.args[0].name())
    try:
        text = str(substituted(expression, plain))
    except (TypeError, ValueError):  # an atom that insists on a constant
        text = str(expression)
    return text if len(text) <= 200 else text[:197] + "..."


def _has_log(expression: cp.Expression) -> bool:
    return any(isinstance(n, cp.log) and not n.is_constant() for n in nodes(expression))


def _check_rules(expression: cp.Expression) -> None:
    """Name the innermost term that breaks CVXPY's rules of composition."""
    for node in nodes(expression):
        if node.is_dcp() or isinstance(node, cp.atoms.affine.add_expr.AddExpression):
            continue
        if not all(arg.is_dcp() for arg in node.args):
            continue
        cure = "Compose it by CVXPY's rules of disciplined convex programming."
        if isinstance(node, DivExpression):
            cure = _QUOTIENT
        elif isinstance(node, MulExpression) and not any(a.is_constant() for a in node.args):
            cure = _PRODUCT_WITH_LOG if _has_log(node) else "A product of unknowns never is."
        elif isinstance(node, MulExpression):
            cure = "The weights of a curved term must have one sign."
            cure += f" {LOG_EQUALITY}" if _has_log(node) else ""
        raise InputError(f"The term {named(node)} breaks the rules of convexity. {cure}")


def check_objective(expression: cp.Expression, sense: int) -> None:
    """Refuse an objective that is not convex (`sense` 1) or not concave (-1)."""
    if expression.is_convex() if sense > 0 else expression.is_concave():
        return
    _check_rules(expression)
    for sign, term in summands(expression):
        if not (term.is_convex() if sign == sense else term.is_concave()):
            verb, wanted = ("minimised", "convex") if sense > 0 else ("maximised", "concave")
            raise InputError(
                f"The term {'-' if sign < 0 else ''}{named(term)} is not {wanted}, so it cannot be "
                f"{verb}: check its sign."
            )


def check_constraint(constraint: cp.Constraint) -> None:
    """Refuse what is no convex constraint."""
    if not isinstance(constraint, cp.Constraint):
        raise InputError(
            f"subject_to takes constraints such as Q >= 0, not {type(constraint).__name__}."
        )
    if constraint.is_dcp():
        return
    for side in constraint.args:
        _check_rules(side)
    cure = "Only a convex term can be bounded above, and only a concave one below."
    symbol = " <= "
    if isinstance(constraint, cp.constraints.Equality):
        symbol, cure = " == ", "Both sides of an equality must be affine."
        cure += f" {LOG_EQUALITY}" if any(map(_has_log, constraint.args)) else ""
    shown = symbol.join(named(side) for side in constraint.args)
    raise InputError(f"The constraint {shown} is not convex. {cure}")
