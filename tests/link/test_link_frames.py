"""The link's frames against docs/air-format.md, and KISS against its paper."""

import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fdpc._link import kiss
from fdpc._link.frames import MAX_PDU, OFFSETS, SIZES, WINDOW, Frame, Report, pack, parse
from fdpc._link.inbox import Inbox

FRAME = Frame(
    destination=0x0102,
    source=0x0304,
    session=0x05060708,
    peer_session=0x090A0B0C,
    poll=True,
    shared=True,
    serial=0x0D0E,
    echo=0x0F10,
    held=0.3,
    report=Report(-4.25, 2),
    ack=0x11121314,
    ranges=(range(5, 0x010000),),
    offset=0x15161718,
    data=b"\x00\x02hi",
)
BODY = bytes.fromhex(
    "4C 01 0102 0304 05060708 090A0B0C 15 0D0E 0F10 012C FE57 02 11121314 15161718 0004"
    "000005 010000 00026869"
)


def sealed(body):
    return body + zlib.crc32(body).to_bytes(4, "big")


def test_a_frame_has_the_manuals_bytes():
    assert pack(FRAME) == sealed(BODY.ljust(56, b"\0"))
    assert parse(pack(FRAME)) == parse(sealed(BODY)) == FRAME


def test_what_is_unknown_has_the_manuals_values():
    assert pack(Frame(2, 1, 7))[19:24] == bytes.fromhex("FFFF 8000 FF")
    assert parse(pack(Frame(2, 1, 7, held=70))) == Frame(2, 1, 7)


@pytest.mark.parametrize("size", SIZES)
def test_a_frame_is_filled_up_to_the_next_size(size):
    assert len(pack(Frame(2, 1, 7, data=bytes(size - 38)))) == size
    assert len(pack(Frame(2, 1, 7, data=bytes(size - 39)))) == size


@pytest.mark.parametrize(
    ("place", "value"),
    [
        pytest.param(0, b"F", id="a file's piece"),
        pytest.param(1, b"\x02", id="a later version"),
        pytest.param(6, bytes(4), id="no session"),
        pytest.param(14, b"\x25", id="more ranges than bytes"),
        pytest.param(32, b"\x00\x05", id="more data than bytes"),
        pytest.param(34, bytes(3), id="a range at the ack"),
        pytest.param(37, b"\x00\x00\x05", id="an empty range"),
        pytest.param(37, b"\x40\x00\x01", id="a range beyond the window"),
    ],
)
def test_a_malformed_frame_is_ignored(place, value):
    assert parse(sealed(BODY[:place] + value + BODY[place + len(value) :])) is None


def test_a_frame_that_is_cut_or_changed_is_ignored():
    whole = pack(FRAME)
    for i in range(len(whole)):
        assert parse(whole[:i]) is None
        assert parse(whole[:i] + bytes([whole[i] ^ 1]) + whole[i + 1 :]) is None


@given(st.lists(st.binary(min_size=1, max_size=40), min_size=1), st.randoms())
def test_the_stream_comes_together_from_pieces_that_overlap(pdus, random):
    stream = b"".join(len(pdu).to_bytes(2, "big") + pdu for pdu in pdus)
    starts, first = [*range(0, len(stream), 7)] * 2, OFFSETS - 20
    random.shuffle(starts)
    inbox, delivered = Inbox(first), []
    for start in starts:
        delivered += inbox.add((first + start) % OFFSETS, stream[start:][: random.randint(7, 30)])
    assert delivered == pdus
    assert (inbox.ack, inbox.ranges) == (first + len(stream), ())


def test_data_beyond_the_window_is_not_kept():
    inbox = Inbox(1)
    inbox.add(WINDOW, b"ab")
    assert inbox.ranges == ()
    inbox.add(WINDOW, b"a")
    assert inbox.ranges == (range(WINDOW - 1, WINDOW),)


def test_kiss_escapes_its_two_special_bytes():
    assert kiss.frame(bytes.fromhex("01 C0 DB DC DD")) == bytes.fromhex(
        "C000 01 DBDC DBDD DC DD C0"
    )


@given(st.lists(st.lists(st.sampled_from(b"\x00\xc0\xdb\xdc\xdd"), min_size=1).map(bytes)))
def test_kiss_frames_survive_any_cuts(payloads):
    stream = b"".join(map(kiss.frame, payloads))
    assert list(kiss.payloads(stream[i : i + 3] for i in range(0, len(stream), 3))) == payloads


def test_kiss_takes_data_for_any_port_and_no_command():
    stream = b"\xc0\xc0\x01\x32\xc0\x10one\xc0\xff\xc0\x00\xc0\x00two\xc0\x00unfinished"
    assert list(kiss.payloads([stream])) == [b"one", b"two"]


def test_an_endless_kiss_frame_is_not_kept_and_is_too_long_for_the_link():
    long, short = kiss.payloads([b"\xc0\x00", *[b"\xdb\xdc" * 2000] * 500, b"\xc0\x00next\xc0"])
    assert MAX_PDU < len(long) < 3 * MAX_PDU
    assert short == b"next"
