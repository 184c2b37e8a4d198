"""Baseband or audio in files: SigMF, WAV, SDRangel's .sdriq, File Meta Sink, and raw samples."""

from .formats import FORMATS, Samples
from .names import files_of, keeps_frequency, keeps_rate
from .reading import read_recording
from .recording import Recording
from .writing import real_format, require_fitting, write_recording

__all__ = [
    "FORMATS",
    "Recording",
    "Samples",
    "files_of",
    "keeps_frequency",
    "keeps_rate",
    "read_recording",
    "real_format",
    "require_fitting",
    "write_recording",
]
