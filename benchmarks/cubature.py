"""Moments of sharp functions on the torus, by a method that shares nothing with the library's.

Boxes with a product of Gauss nodes are halved, across the axis where halving changes their
moments most, until it changes them by no more than the tolerance.
"""

import numpy as np

NODES, WEIGHTS = np.polynomial.legendre.leggauss(7)


def _tables(centres, halves, degree):
    theta = centres[:, :, None] + halves[:, :, None] * NODES
    return [np.exp(1j * theta[:, j, :, None] * np.arange(-n, n + 1)) for j, n in enumerate(degree)]


def _contract(array, matrices):
    """Multiply each box's array by that box's matrix, along each axis in turn."""
    for matrix in matrices:
        flat = array.reshape(len(array), array.shape[1], -1)
        array = (flat.transpose(0, 2, 1) @ matrix.transpose(0, 2, 1)).reshape(
            len(matrix), *array.shape[2:], -1
        )
    return array


def _values(polynomial, centres, halves):
    degree = polynomial.lags.degree
    box = np.zeros([2 * n + 1 for n in degree], complex)
    box[tuple((polynomial.lags.array + degree).T)] = polynomial.values
    return _contract(box.conj()[None], _tables(centres, halves, degree)).real


def _box_moments(function, polynomials, lags, centres, halves):
    values = function(*(_values(V, centres, halves) for V in polynomials))
    tables = [
        (t * WEIGHTS[:, None]).transpose(0, 2, 1) for t in _tables(centres, halves, lags.degree)
    ]
    box = _contract(values, tables)[(slice(None), *(lags.array + lags.degree).T)]
    return box * np.prod(halves / (2 * np.pi), axis=1)[:, None]


def moments(function, polynomials, lags, tolerance=1e-9, most_boxes=200_000):
    """Return the moments of `function`, which takes the values of the polynomials."""

    def measure(centres, halves):
        parts = range(0, len(centres), 2000)
        return np.vstack(
            [
                _box_moments(
                    function, polynomials, lags, centres[i : i + 2000], halves[i : i + 2000]
                )
                for i in parts
            ]
        )

    counts = np.add(lags.degree, 2)
    corners = np.indices(counts).reshape(lags.dim, -1).T
    centres, halves = (
        0.37 + 2 * np.pi * corners / counts,
        np.tile(np.pi / counts, (len(corners), 1)),
    )
    whole, total = measure(centres, halves), 0
    while len(centres):
        steps = halves * np.eye(lags.dim)[:, None] / 2  # axis, box, coordinate
        sides = np.array(
            [[measure(centres + s * step, halves - step) for s in (-1, 1)] for step in steps]
        )
        change = np.abs(sides.sum(axis=1) - whole).max(axis=2)
        worst, boxes = change.argmax(axis=0), np.arange(len(centres))
        step, sides = steps[worst, boxes], sides[worst, :, boxes]
        most_boxes -= len(centres)
        split = (change.max(axis=0) > tolerance) & (most_boxes > 0)
        total = total + sides[~split].sum(axis=(0, 1))
        centres = np.vstack([(centres - step)[split], (centres + step)[split]])
        halves, whole = (
            np.tile((halves - step)[split], (2, 1)),
            np.vstack([sides[split, 0], sides[split, 1]]),
        )
    return total
