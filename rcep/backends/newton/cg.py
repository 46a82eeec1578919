"""The Newton step by preconditioned conjugate gradients, with no matrix."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import fft

from rcep.backends.newton.dual import Dual
from rcep.backends.newton.loop import Hessian, Symbol
from rcep.quadrature.uniform import UniformRule
from rcep.trig.arrays import Array, along
from rcep.trig.grid import Grid

Operator = Callable[[Array], Array]

_MOST_PRODUCTS = 10_000
_KEPT_ENTRIES = 2**22  # of the earlier directions
_LARGE = 2048  # unknowns, past which the directions that are kept cannot span the space
_RIDGE = 1e-4
_SINGLE = 3e5  # the largest condition number at which single precision serves
_SINGLE_KEPT = 3e10  # and at which it serves for the kept directions
_WIDEST = 1e11  # a symbol with a wider range loses its small values on the way to a small grid


def smaller_grid(dual: Dual, multiple: int, saving: float) -> Grid | None:
    """Return a grid of just over `multiple` n points an axis, if it saves this factor."""
    if not isinstance(dual.rule, UniformRule) or not dual.degree:
        return None
    own = dual.rule.grid
    shape = tuple(2 * fft.next_fast_len(multiple * n // 2 + 1, real=True) for n in dual.degree)
    if any(m > n for m, n in zip(shape, own.shape, strict=True)):
        return None
    grid = Grid(shape, (True,) * len(shape))
    return grid if saving * grid.size < own.size else None


class ConjugateGradientStep:
    """Solves the Newton equations with products by the Hessian, a Toeplitz operator.

    The preconditioner is the Toeplitz operator of the pointwise inverse of the Hessian's symbol.
    Both operators use only the symbol's moments up to twice the degree n, so they are applied
    exactly on a grid of just over 4 n points, however fine the problem's own grid is.

    Parameters
    ----------
    target : float
        The error at which Newton's method stops. No step is made more exact than that needs.
    watch : callable
        Called before each product. It may raise.

    Attributes
    ----------
    mild : bool
        Whether the last Hessian was so well conditioned that single precision could serve.
    """

    def __init__(
        self, dual: Dual, target: float = 0.0, watch: Callable[[], None] = lambda: None
    ) -> None:
        self.dual, self.target, self.watch = dual, target, watch
        grid = smaller_grid(dual, 4, 1.5)
        self.small = UniformRule(grid, dual.rule.symmetry) if grid else None
        self.products, self.mild = 0, True

    def __call__(self, hessian: Hessian, gradient: Array, residual: float) -> Array:
        dual, symbol, size = self.dual, hessian.symbol, self.dual.bases[0].size
        ends = np.array([(w.min(), w.max()) for (i, j), w in symbol.items() if i == j])
        spread = (ends[:, 1] / ends[:, 0]).max()
        condition = np.inf if len(hessian.rows) else spread * _coupling(symbol)
        self.mild = condition < _SINGLE
        if self.mild and 1e-12 < ends.min() <= ends.max() < 1e12:
            symbol = {key: weight.astype(np.float32) for key, weight in symbol.items()}
        small = self.small if spread < _WIDEST else None
        toeplitz = self._toeplitz(symbol, small)
        precondition = self._toeplitz(self._inverse(symbol, hessian), small)

        def multiply(x: Array) -> Array:
            self.watch()
            self.products += 1
            product = toeplitz(x)
            if len(hessian.rows):
                product += hessian.rows.T @ (hessian.rows @ x)
            if hessian.penalty and dual.penalty:
                (factor, u), q = hessian.penalty, x[:size]
                product[:size] += factor * (dual.penalty.weigh(q) - u * (u @ q))
            product[dual.pinned] = 0
            return product

        self.products = 0
        large = len(gradient) > _LARGE  # one more Newton step is cheaper than a solve's tail
        slack = 3 if large else 1
        rtol = min(0.1 * slack, max(slack * residual**0.5, 0.1 * self.target / (residual + 1e-300)))
        kept = 0 if self.mild else _KEPT_ENTRIES // len(gradient)
        free = len(gradient) - len(dual.pinned)
        most = free if kept >= free else _MOST_PRODUCTS
        return conjugate_gradients(
            multiply,
            precondition,
            -gradient,
            rtol,
            most,
            min(kept, most),
            settled=0.8 if large else 0.99,
            precision=np.float32 if large and condition < _SINGLE_KEPT else np.float64,
        )

    def _inverse(self, symbol: Symbol, hessian: Hessian) -> Symbol:
        """Invert the symbol at each point. Without regularization that takes a ridge."""
        a = symbol[0, 0]
        if hessian.penalty and self.dual.penalty:
            W = self.dual.penalty.weights
            a = a + float(hessian.penalty[0] * np.median(np.diag(W) if W.ndim == 2 else W))
        if len(self.dual.bases) == 1:
            flat = a < 1e-50 * a.max()  # where a divergence has no curvature at all
            return {(0, 0): 1 / (np.where(flat, a[~flat].min(), a) if flat.any() else a)}
        b, d = symbol[0, 1] * (_RIDGE - 1), symbol[1, 1]
        scale = a * d
        scale -= b * b
        np.reciprocal(scale, out=scale)
        b *= scale
        return {(0, 0): d * scale, (0, 1): b, (1, 1): np.multiply(a, scale, out=scale)}

    def _toeplitz(self, symbol: Symbol, small: UniformRule | None) -> Operator:
        if small:
            symbol = {key: self._shrink(weight, small) for key, weight in symbol.items()}

        def apply(x: Array) -> Array:
            values = self.dual.synthesize(x.astype(symbol[0, 0].dtype, copy=False), small)
            products = [symbol[i, i] * v for i, v in enumerate(values)]
            if len(values) == 2:
                products[0] += symbol[0, 1] * values[1]
                products[1] += symbol[0, 1] * values[0]
            result = self.dual.analyze(products, small)
            result[self.dual.pinned] = 0
            return result

        return apply

    def _shrink(self, weight: Array, small: UniformRule) -> Array:
        """Return values on the small grid that have the moments of `weight` up to 2 n."""
        box = self.dual.rule.moments(weight, tuple(2 * n for n in self.dual.degree))
        for axis in range(small.dim if small.symmetry == "even" else 1):
            box *= along(np.where(np.arange(box.shape[axis]), 2, 1), axis, small.dim)
        return small.values(box)


def _coupling(symbol: Symbol) -> float:
    """Return how near to singular the 2×2 symbol comes, about P/λ, from a sample of points."""
    if (0, 1) not in symbol:
        return 1.0
    stride = symbol[0, 0].size // 1000 | 1
    a, b, d = (symbol[key].ravel()[::stride] for key in ((0, 0), (0, 1), (1, 1)))
    return 1 / max(1 - float((b / a * b / d).max()), 1e-16)


def conjugate_gradients(
    multiply: Operator,
    precondition: Operator,
    rhs: Array,
    rtol: float,
    most: int,
    kept: int,
    settled: float = 0.99,
    precision: type[np.floating] = np.float64,
) -> Array:
    """Solve a positive definite system in up to `most` products.

    Two things set this apart from SciPy's. Rounding makes the plain method find its stiffest
    directions again and again, so each new one is held conjugate to the first `kept`. And a few
    stiff directions can make up the whole residual, so the quadratic must also have stopped
    falling: Newton's method takes that fall for the distance to the optimum. It has stopped when
    the first 70% of the products made the share `settled` of it.

    Reading the kept directions is most of a large solve's work, so they have their own `precision`.
    """
    x, residual = np.zeros_like(rhs), rhs.copy()
    directions, images = np.empty((2, kept, len(rhs)), precision)
    direction = precondition(residual)
    size = first = residual @ direction
    fall = [0.0]
    passes = 0 if not kept else 2 if len(rhs) <= 512 else 1  # a second one, where it is free
    for count in range(most):
        for _ in range(passes):
            direction -= (images[:count] @ direction.astype(precision)) @ directions[:count]
        image = multiply(direction)
        curvature = direction @ image
        if not curvature > 0:
            break
        if count < kept:
            directions[count], images[count] = direction, image / curvature
        length = (residual @ direction) / curvature
        x += length * direction
        residual -= length * image
        fall.append(fall[-1] + length**2 * curvature)
        preconditioned = precondition(residual)
        size, previous = residual @ preconditioned, size
        earlier = fall[max(0, min(int(0.7 * count), count - 2))]
        if size <= 1e-28 * first or (size <= rtol**2 * first and earlier >= settled * fall[-1]):
            break
        direction = preconditioned + size / previous * direction
    return x
