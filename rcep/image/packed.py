"""A compressed image."""

from __future__ import annotations

import numpy as np

from rcep.errors import InputError
from rcep.image import container, strips
from rcep.image.plane import cosine_basis
from rcep.trig.arrays import Array
from rcep.trig.sequences import TrigPoly


class Packed:
    """A compressed image, as `compress` and `from_bytes` return it.

    It holds exactly what its file holds: the coefficients are already quantised.

    Attributes
    ----------
    shape : tuple of int
        That of the decoded image: (height, width), or (height, width, 3) for RGB.
    bits : int
        8 for an original of 8 bits a channel or fewer, and else 16.
    size : tuple of int
        The number of coefficients of the luma's Q, down and across.
    method : {"cepstral", "maxent"}
    regularization, scale : float
        λ, which is 0 for maximum entropy, and the factor on the image in the exponent.
    parameters : int
        The number of coefficients, of all polynomials and planes.

    Examples
    --------
    >>> data = rcep.image.compress(rcep.image.shepp_logan(64), size=(12, 10)).to_bytes()
    >>> packed = rcep.image.Packed.from_bytes(data)
    >>> packed.parameters, packed.decode().shape
    (240, (64, 64))
    """

    def __init__(self, contents: container.Contents) -> None:
        if not isinstance(contents, container.Contents):
            raise InputError("To read a compressed image, call Packed.from_bytes(data).")
        self._contents, planes = contents, contents.planes
        self.shape: tuple[int, ...] = contents.shape + ((3,) if len(planes) == 3 else ())
        self.bits = contents.bits
        self.size: tuple[int, ...] = planes[0].d.shape
        self.method = "cepstral" if planes[0].p_step else "maxent"
        self.regularization, self.scale = contents.regularization, contents.scale
        self.parameters = sum(plane.d.size * (2 if plane.p_step else 1) for plane in planes)

    @classmethod
    def from_bytes(cls, data: bytes) -> Packed:
        """Read the contents of a .rcep file.

        Parameters
        ----------
        data : bytes
            The whole file, as `to_bytes` gives it.

        Raises
        ------
        InputError
            If they are damaged, of another format or version, or past the limits.
        """
        if not isinstance(data, bytes | bytearray | memoryview):
            raise InputError(
                f"from_bytes takes bytes, not {type(data).__name__}: pass Path(name).read_bytes()."
            )
        return cls(container.read(bytes(data)))

    def to_bytes(self) -> bytes:
        """Return the contents of a .rcep file."""
        return container.write(self._contents)

    def decode(self) -> Array:
        """Return the image, as floats in [0, 1]."""
        return strips.decode(self._contents)

    @property
    def P(self) -> TrigPoly:
        """The numerator of the luma, which is ``log(P / Q) / scale`` plus a constant."""
        luma = self._contents.planes[0]
        return _polynomial(luma.p_step * luma.p, luma.base)

    @property
    def Q(self) -> TrigPoly:
        """The denominator of the luma."""
        luma = self._contents.planes[0]
        return _polynomial(luma.p_step * luma.p + luma.d_step * luma.d, luma.base)

    def __repr__(self) -> str:
        shape, size = ("×".join(map(str, sides)) for sides in (self.shape, self.size))
        return f"<Packed: {shape} pixels, {self.method}, size {size}>"


def _polynomial(coordinates: Array, constant: float) -> TrigPoly:
    x = coordinates.ravel() + constant * np.eye(1, coordinates.size)[0]
    return cosine_basis(coordinates.shape).polynomial(x)
