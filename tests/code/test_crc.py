"""A CRC inside a code, against long division."""

import pickle

import numpy as np
import pytest

import fdpc

# Each polynomial's powers, as TS 38.212 and the FT8 paper write them.
POWERS = {
    "crc6": (6, 5, 0),
    "crc8": (8, 2, 1, 0),
    "crc11": (11, 10, 9, 5, 0),
    "crc16": (16, 12, 5, 0),
    "crc24a": (24, 23, 18, 17, 14, 11, 10, 7, 6, 5, 4, 3, 1, 0),
    "crc24b": (24, 23, 6, 5, 1, 0),
    "crc24c": (24, 23, 21, 20, 17, 15, 13, 12, 8, 4, 2, 1, 0),
    "ft8": (14, 13, 10, 9, 8, 6, 4, 2, 1, 0),
}
# From the catalogue of CRC RevEng: CRC-8/SMBUS, CRC-16/XMODEM, CRC-24/LTE-A and CRC-24/LTE-B.
CHECK_VALUES = {"crc8": 0xF4, "crc16": 0x31C3, "crc24a": 0xCDE703, "crc24b": 0x23EF52}


def with_remainder(message, name):
    degree = POWERS[name][0]
    rest = [*message, *[0] * (degree + (5 if name == "ft8" else 0))]
    for place in range(len(rest) - degree):
        if rest[place]:
            for power in POWERS[name]:
                rest[place + degree - power] ^= 1
    return [*message, *rest[-degree:]]


@pytest.mark.parametrize("name", POWERS)
@pytest.mark.parametrize("base", ["fdpc_128_80", "flex_301_149", "nr_402_100_q6", "ft8_174_91"])
def test_the_crc_follows_the_message(rng, base, name):
    plain = fdpc.Code.named(base)
    code = plain.with_crc(name)
    assert (code.n, code.k + code.crc_rows, code.crc_rows) == (plain.n, plain.k, POWERS[name][0])
    bits = rng.integers(0, 2, (5, code.k), np.uint8)
    expected = plain.encode([with_remainder(message, name) for message in bits])
    np.testing.assert_array_equal(code.encode(bits), expected)
    assert code.description == f"{base}+{name}"
    assert code == fdpc.Code.named(code.description)
    assert fdpc.Decoder(code).settings["preset"] == fdpc.Decoder(plain).settings["preset"]


@pytest.mark.parametrize("name", CHECK_VALUES)
def test_the_published_check_value(name):
    code = fdpc.Code.flex(144, 72 + POWERS[name][0]).with_crc(name)
    word = code.encode(np.unpackbits(np.frombuffer(b"123456789", np.uint8)))
    assert int("".join(map(str, word[72 : 72 + code.crc_rows])), 2) == CHECK_VALUES[name]


def test_a_second_crc_lies_inside_the_first(rng, code):
    both = fdpc.Code.named("fdpc_256_192+crc24b+crc6")
    message = rng.integers(0, 2, both.k)
    expected = code.encode(with_remainder(with_remainder(message, "crc6"), "crc24b"))
    np.testing.assert_array_equal(both.encode(message), expected)


def test_a_codeword_with_a_wrong_crc_is_not_ok(rng, code):
    messages = np.array([with_remainder(m, "crc16") for m in rng.integers(0, 2, (8, 176))])
    messages[4:, -1] ^= 1
    decoder = fdpc.Decoder(code.with_crc("crc16"), T=0)
    assert decoder.decode(2.0 * code.encode(messages) - 1).ok.tolist() == [True] * 4 + [False] * 4


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("fdpc_128_80+crc7", "no CRC is named 'crc7'.*crc24a"),
        ("fdpc_128_80+", "no CRC is named ''"),
        ("+crc8", "no code is named ''"),
        ("nr_40_16+crc16", "leaves no message"),
        ("fdpc_256_192" + "+crc24a" * 4, "72 bits in all"),
    ],
)
def test_refusals(name, cause):
    with pytest.raises(ValueError, match=cause):
        fdpc.Code.named(name)


def test_a_users_own_code_keeps_its_crc_in_files(tmp_path):
    code = fdpc.Code(128, 80, seed=3).with_crc("crc11")
    code.to_alist(tmp_path / "own.alist")
    for again in (fdpc.Code.from_file(tmp_path / "own.alist"), pickle.loads(pickle.dumps(code))):
        assert (again, again.crc_rows) == (code, 11)
        assert fdpc.Decoder(again, preset="fast").settings == (
            fdpc.Decoder(code, preset="fast").settings
        )
