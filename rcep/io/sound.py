"""Reading sound, through soundfile."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

from rcep.estimation.samples import check_count
from rcep.trig.arrays import Array


class Sound(NamedTuple):
    """A column of `frames` for each channel, at a full scale of 1, which the file calls `unit`."""

    frames: Array
    fs: float
    unit: float
    cut: bool = False


def read_sound(path: Path) -> Sound:
    """Return the whole frames that a file holds, even if it is cut short."""
    import soundfile  # it loads a library that other formats do not need

    with open(path, "rb") as file:
        try:
            sound = soundfile.SoundFile(file)
        except soundfile.LibsndfileError as error:
            if path.suffix.lower() == ".wav" and "unimplemented" in error.error_string:
                return _wide_integers(path)
            raise ValueError(error.error_string.rstrip(".")) from None
        with sound:
            check_count(sound.frames * sound.channels)
            frames = sound.read(sound.frames, always_2d=True)
            complaint = re.search(r"(data|SSND) *:.*should", sound.extra_info)
            width = re.fullmatch(r"PCM_S?(\d+)", sound.subtype)
            unit = 2.0 ** (int(width[1]) - 1) if width else 1
            cut = len(frames) < sound.frames or bool(complaint)
            return Sound(frames, float(sound.samplerate), unit, cut)


def _wide_integers(path: Path) -> Sound:
    """Read samples of more than 32 bits, which SciPy writes and libsndfile does not know."""
    from scipy.io import wavfile

    check_count(path.stat().st_size // 8)
    fs, frames = wavfile.read(path)
    if frames.dtype.name != "int64":
        raise ValueError("its type of sample is not known")
    return Sound(frames.reshape(len(frames), -1) / 2.0**63, float(fs), 2.0**63)
