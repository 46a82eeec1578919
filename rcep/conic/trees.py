"""Walks over CVXPY expressions, to find a term or to replace one."""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping

import cvxpy as cp


def nodes(expression: cp.Expression) -> Iterator[cp.Expression]:
    """Yield the subexpressions, the innermost first."""
    for arg in expression.args:
        yield from nodes(arg)
    yield expression


def summands(
    expression: cp.Expression, whole: Container[int] = (), sign: int = 1
) -> Iterator[tuple[int, cp.Expression]]:
    """Yield the terms of a sum, each with its sign. Those in `whole`, by `id`, are not split."""
    if id(expression) in whole:
        yield sign, expression
    elif isinstance(expression, cp.atoms.affine.add_expr.AddExpression):
        for arg in expression.args:
            yield from summands(arg, whole, sign)
    elif isinstance(expression, cp.atoms.affine.unary_operators.NegExpression):
        yield from summands(expression.args[0], whole, -sign)
    else:
        yield sign, expression


def substituted(expression: cp.Expression, others: Mapping[int, cp.Expression]) -> cp.Expression:
    """Return an expression or a constraint with some parts, given by `id`, replaced by others."""
    if id(expression) in others:
        return others[id(expression)]
    args = [substituted(arg, others) for arg in expression.args]
    same = all(new is old for new, old in zip(args, expression.args, strict=True))
    return expression if same else expression.copy(args)
