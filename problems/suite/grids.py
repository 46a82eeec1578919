"""One planted spectrum of degree 2 in two dimensions, on ever larger periodic grids."""

import rcep
from problems.suite import Instance
from problems.suite._planting import random_case


def on_grid(side):
    return random_case("prior", rcep.Lags.box(2, 2), (side, side), periodic=True, seed=3)


SIZES = {8: "quick", 24: "quick", 72: "", 216: "large"}
INSTANCES = [
    Instance(
        f"grid-{side}",
        f"prior 2d scaling-grid {tag}",
        on_grid,
        side,
        about=f"a planted spectrum of degree 2 with its prior, on {side}×{side} points",
        after=f"grid-{side // 3}" if side // 3 in SIZES else None,
    )
    for side, tag in SIZES.items()
]
