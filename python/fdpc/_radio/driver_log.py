"""What GNU Radio's Soapy blocks and the drivers print. They report errors in no other way."""

from __future__ import annotations

import re

_COLOUR = re.compile(r"\x1b\[[\d;]*m")
# A gap is marked with no end of line: by the blocks as sO or sU, and by drivers as O or U. Before
# the blocks' mark, a bladeRF puts the digit 0, and a USRP a D if the network dropped the samples.
_MARKS = re.compile(r"(?:s?[OU]|[0D])*s[OU]|(?:s?[OU])+(?=$|\[|s(?:ink|ource) )")
_EXCEPTION = re.compile(r"ERROR thread\[.*?\]: .*?\]: (.*)")
_STREAM_ERROR = re.compile(r"Soapy (?:sink|source) error: (\w+)")
_COMPLAINT = re.compile(r"\[(?:WARNING|ERROR|CRITICAL|FATAL)\] *(.+)")
_LONGEST_LINE = 4096
_COMPLAINTS_KEPT = 5


class DriverLog:
    def __init__(self) -> None:
        self.exception: str | None = None
        """What ended the block's thread."""
        self.last_error: str | None = None
        self.last_line: str | None = None
        self.complaints: list[str] = []
        self._blocks_marks = self._drivers_marks = 0
        self._rest = ""

    @property
    def gaps(self) -> int:
        """Overflows and underflows. Each may be marked by the driver, by the block, or by both."""
        return max(self._blocks_marks, self._drivers_marks)

    def add(self, output: bytes) -> None:
        *lines, rest = (self._rest + output.decode(errors="replace")).split("\n")
        for line in lines:
            self._read(_COLOUR.sub("", line))
        self._rest = self._after_marks(rest)[-_LONGEST_LINE:]

    def end(self) -> None:
        self.add(b"\n")

    def _after_marks(self, text: str) -> str:
        marks = _MARKS.match(text)
        if marks is None:
            return text
        by_blocks = marks[0].count("s")
        self._blocks_marks += by_blocks
        self._drivers_marks += len(marks[0]) - 2 * by_blocks
        self.last_error = "OVERFLOW" if marks[0].endswith("O") else "UNDERFLOW"
        return text[marks.end() :]

    def _read(self, line: str) -> None:
        line = self._after_marks(line).strip()
        self.last_line = line or self.last_line
        if found := _EXCEPTION.search(line):
            self.exception = self.exception or found[1]
        elif found := _STREAM_ERROR.search(line):
            # A timeout is usual where a buffer lasts longer than the block waits.
            self.last_error = self.last_error if found[1] == "TIMEOUT" else found[1]
        elif found := _COMPLAINT.search(line):
            self.last_error = found[1]
            if found[1] not in self.complaints and len(self.complaints) < _COMPLAINTS_KEPT:
                self.complaints.append(found[1])
