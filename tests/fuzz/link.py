"""Any bytes are either ignored, or are a frame that a station takes without harm."""

import random
import sys
import zlib

import atheris
from instrumenting import instrument

from fdpc._link import frames, inbox, kiss, outbox, pacing, rate_control, sender, station, turns

instrument(frames, inbox, kiss, outbox, pacing, rate_control, sender, station, turns)

AIRTIMES = {
    str(mode): {size: 0.002 + size / (8e3 * (1 + mode)) for size in frames.SIZES}
    for mode in range(7)
}


class Lowest(random.Random):
    """So that the fuzzer's zeros and ones are the station's session and serial numbers."""

    def randrange(self, *bounds):
        return range(*bounds)[0]


def parsed(body):
    payload = body + zlib.crc32(body).to_bytes(4, "big")
    if frame := frames.parse(payload):
        assert frames.parse(frames.pack(frame)) == frame
    return payload


def check(data):
    assert all(list(kiss.payloads([kiss.frame(one)])) == [one] for one in kiss.payloads([data]))
    parsed(data)
    one, now = station.Station(1, 2, AIRTIMES, 0.5, None, Lowest(1)), 0
    for piece in filter(None, data.split(b"\xaa")):
        now += piece[0] ** 2 / 4000
        one.send(now, piece * 20)
        names = bytes([0, 0, 0, 1 + piece[0] % 2, 0, 0, 0, piece[0] % 7 > 0])
        body = b"L\x01\x00\x01\x00\x02" + names + piece[1:].ljust(20, b"\0")
        one.receive(now, parsed(body), frames.Report(piece[0] / 4 - 10))
        for event in one.advance(now):
            assert not isinstance(event, outbox.Burst) or frames.parse(event.payload)
        assert one.wake_time > now
        str(one.status(now))
    for later in range(1, 4):
        one.advance(now + later * 60)
    assert one.is_settled()


atheris.Setup(sys.argv, check)
atheris.Fuzz()
