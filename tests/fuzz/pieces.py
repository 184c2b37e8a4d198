"""Any packets are taken without a fault, and a file that is called intact is the one that was sent.

An input is a series of steps, each of which makes a packet. Most are pieces of a few known files.
"""

import contextlib
import functools
import random
import sys
import zlib
from pathlib import Path

import atheris
from instrumenting import instrument

from fdpc._support import byte_ranges
from fdpc._transfer import file_assembler, file_packets, repair, transfers

sys.path.append(str(Path(__file__).parents[1] / "support"))
from file_pieces import packets_of

instrument(byte_ranges, file_assembler, file_packets, repair, transfers)

FILES = [random.Random(size).randbytes(size) for size in (0, 1, 64, 65, 200, 700)]
FILE_OF = {(zlib.crc32(data), len(data)): data for data in FILES}
PIECE_SIZES = [7, 33, 64, 100, 485]
ODD_NUMBERS = [0, 1, 2, 255, 16384, 16385, (1 << 23) - 1, 1 << 23, 1 << 24, 1 << 31, (1 << 32) - 1]


@functools.cache
def sent(data, piece_size):
    return packets_of(data, 200, 15 + piece_size)


def forged(choices):
    """A piece that is well formed, but of no file or with the wrong bytes."""
    crc, size = choices.PickValueInList(list(FILE_OF))
    if choices.ConsumeBool():
        crc, size = choices.ConsumeIntInRange(0, 31), choices.PickValueInList(ODD_NUMBERS)
    label = file_packets.FileLabel(crc, size, choices.PickValueInList([1, 4080, *PIECE_SIZES]))
    index = (choices.PickValueInList(ODD_NUMBERS) - choices.ConsumeIntInRange(0, 40)) % (1 << 32)
    if choices.ConsumeBool():
        return label.header(b"R", index) + choices.ConsumeBytes(1) * label.piece_size
    index %= label.pieces
    return label.header(b"F", index) + choices.ConsumeBytes(1) * len(label.span(index))


def steps(choices):
    """Each packet, and whether it is as it was sent."""
    while choices.remaining_bytes():
        kind = choices.ConsumeIntInRange(0, 7)
        packets = sent(choices.PickValueInList(FILES), choices.PickValueInList(PIECE_SIZES))
        first = choices.ConsumeIntInRange(0, len(packets) - 1)
        if kind == 7:
            yield choices.ConsumeBytes(choices.ConsumeIntInRange(0, 40)), False
        elif kind == 6:
            changed = bytearray(packets[first])
            changed[choices.ConsumeIntInRange(0, len(changed) - 1)] ^= choices.ConsumeUInt(1)
            yield bytes(changed), False
        elif kind >= 4:
            yield forged(choices), False
        else:
            yield from ((packet, True) for packet in packets[first : first + 3**kind])


def check_file(file, is_honest):
    label = file.label
    assert (file.missing_pieces() == 0) == file.is_complete == (not file.missing_bytes())
    contents = b"".join(file.contents())
    left_out = sum(map(len, file.missing_bytes())) if file.is_mostly_gaps else 0
    assert len(contents) == label.size - left_out
    if file.is_intact():
        assert zlib.crc32(contents) == label.crc
        assert contents == FILE_OF.get((label.crc, label.size), contents)
    elif is_honest:
        expected = bytearray(FILE_OF[label.crc, label.size])
        for gap in file.missing_bytes():
            expected[gap.start : gap.stop] = bytes(len(gap))
        assert not file.is_complete
        assert contents == expected


def check(data):
    is_honest = True
    with contextlib.closing(transfers.Transfers()) as heard:
        for packet, is_as_sent in steps(atheris.FuzzedDataProvider(data)):
            is_honest &= is_as_sent
            if file := heard.add(packet):
                with contextlib.closing(file):
                    assert file.is_intact()
                    check_file(file, is_honest)
        rest = list(heard.rest())
        assert len(rest) <= transfers.MOST_TRANSFERS
        for file in rest:
            check_file(file, is_honest)


atheris.Setup(sys.argv, check)
atheris.Fuzz()
