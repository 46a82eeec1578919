"""From planes and settings to the contents of a file, within a budget if there is one."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rcep.errors import InputError
from rcep.image.container import Contents, write
from rcep.image.plane import Plane, Shape
from rcep.image.plane_fit import PlaneFit
from rcep.image.quality import Similarity
from rcep.trig.arrays import Array

_COARSENESSES = (0.5, 1.0)  # of P's step: a sharp P needs the finer one to stay positive
_COARSEST = 1e12  # a step that rounds every coefficient to zero


@dataclass(frozen=True)
class Settings:
    """What decides a fit. A `regularization` of None asks for maximum entropy."""

    size: Shape
    scale: float
    regularization: float | None


@dataclass(frozen=True)
class Encoding:
    """A file's contents, the MSSIM of its luma, and the failures of its fits' certificates."""

    contents: Contents
    quality: float
    failures: tuple[str, ...]


@dataclass
class Encoder:
    """Encodes one image under any settings."""

    planes: list[Array]
    shape: Shape
    bits: int
    max_bytes: int | None

    @property
    def grid(self) -> Shape:
        """The shape of the planes."""
        rows, columns = self.planes[0].shape
        return rows, columns

    @cached_property
    def _similarity(self) -> Similarity:
        return Similarity(self.planes[0])

    def check_budget(self, size: Shape, cepstral: bool) -> None:
        """Refuse a budget that cannot hold this many zeros."""
        zeros = [np.zeros(s, np.int64) for s in (size, (1, 1), _chroma_size(size))]
        luma = Plane(0, 1, 1, 1, zeros[0 if cepstral else 1], zeros[0])
        planes = (luma, *[Plane(0, 1, 0, 1, zeros[1], zeros[2])] * (len(self.planes) - 1))
        least = len(write(Contents(self.shape, self.grid, self.bits, 1, 0, planes)))
        if self.max_bytes is not None and self.max_bytes < least:
            raise InputError(
                f"{self.max_bytes} bytes are too few: this image takes {least} with no detail "
                "at all. Allow more."
            )

    def __call__(self, settings: Settings, max_iter: int = 200) -> Encoding:
        """Fit and quantise. If no step meets the budget, the quality is minus infinity."""
        luma, *chroma = self.planes
        size, scale, weight = settings.size, settings.scale, settings.regularization
        fits = [PlaneFit(luma, size, scale, weight, max_iter)]
        fits += [PlaneFit(plane, _chroma_size(size), scale, None, max_iter) for plane in chroma]
        failures = tuple(failure for fit in fits for failure in fit.failures)
        frame = Contents(self.shape, self.grid, self.bits, scale, weight or 0.0, ())
        finest = [fit.faithful_step(self.bits) for fit in fits]

        def rounded(step: float, coarseness: float) -> Contents:
            pairs = zip(fits, finest, strict=True)
            planes = tuple(fit.rounded(max(step, least), coarseness) for fit, least in pairs)
            return replace(frame, planes=planes)

        def fitting(step: float, coarseness: float) -> bool:
            return not self.max_bytes or len(write(rounded(step, coarseness))) <= self.max_bytes

        def encoding(coarseness: float) -> Encoding:
            step = low = min(finest)
            if not fitting(step, coarseness):
                step = _COARSEST
                while step > 1.005 * low:
                    middle = math.sqrt(low * step)
                    low, step = (low, middle) if fitting(middle, coarseness) else (middle, step)
            planes = tuple(map(PlaneFit.lifted, fits, rounded(step, coarseness).planes))
            quality = self._similarity(planes[0].values(self.grid, scale))
            quality = quality if fitting(step, coarseness) else -math.inf
            return Encoding(replace(frame, planes=planes), quality, failures)

        choices = _COARSENESSES if self.max_bytes and weight is not None else (1.0,)
        return max(map(encoding, choices), key=lambda result: result.quality)


def _chroma_size(size: Shape) -> Shape:
    return (size[0] + 1) // 2, (size[1] + 1) // 2
