"""What the scripts on graphs of channels say."""

import numpy as np


def variant_graphical_model(edges, solutions, sparse, refitted, C, **_):
    assert edges == [(0, 1), (1, 2), (2, 3), (3, 4)]
    assert np.abs(solutions["no penalty"].Q.values).max(axis=0).min() > 1e-4
    for a, b in edges:  # the truth is -0.6, and the bound of the primal is met
        assert abs(refitted.Q[1][b, a] + 0.6) < 0.1 < abs(sparse.Q[1][b, a] + 0.6)
        miss = 2 * np.abs((sparse.extend(1) - C).values[:, a, b]).sum()
        assert abs(miss - 0.9) < 1e-5


def macrodata_graph(edges, C, partial, **_):
    assert [edge for edge in edges if partial[edge] > 0.15] == [(0, 1), (0, 2), (1, 2)]
    assert partial[:3, :3].min() > 0.5
    assert C.names[4:] == ("interest rate", "inflation") and not {(0, 4), (0, 5)} & set(edges)
