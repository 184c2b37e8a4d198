"""Standard codes and codes with a CRC, wherever a code goes."""

import json
import pickle
import re

import numpy as np
import pytest
from commands import assert_one_line_error
from echo_channel import bursts_of, gray, received
from frames import transmit
from links import assert_soft_output_and_error_count, pdu, run_through, serve, tag, tags_of
from radio_channel import Channel, modulate, receive
from stream_channel import Link

from gnuradio import fdpc, fec

NAMES = [
    "nr_606_301_q6",  # interleaved, and no size is whole bytes
    "nr_1001_61",  # each bit is sent twice or more
    "nr_1100_1000+crc24a",
    "ccsds_1280_1024",
    "ccsds_8160_7136",  # with fill bits
    "ft8_174_91+ft8",
    "fdpc_256_192+crc11",
]


@pytest.fixture(scope="module", params=NAMES)
def named(request):
    return fdpc.Code.named(request.param)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").write_bytes(rng.bytes(300))


@pytest.mark.parametrize("packed", [False, True])
def test_streams_and_their_tags(named, packed):
    bits, soft = transmit(named, 7, 8)
    form, unit = (np.packbits, 8) if packed else (np.ravel, 1)
    words = run_through(form(bits), fdpc.encoder_bb(named, packed)).data()
    np.testing.assert_array_equal(words, named.encode(bits).ravel())
    sink = run_through(soft, fdpc.decoder_fb(named, packed=packed), tags=[tag(4 * named.n, "at")])
    np.testing.assert_array_equal(sink.data(), form(bits))
    assert tags_of(sink) == [(4 * named.k // unit, "at", 0)]
    signed = np.clip(20 * soft, -127, 127).astype(np.int8).view(np.uint8)
    decoded = run_through(signed, fdpc.decoder_bb(named, packed=packed)).data()
    np.testing.assert_array_equal(decoded, form(bits))


def test_the_soft_output_and_the_error_counter(named):
    bits, soft = transmit(named, -1, 6)
    assert_soft_output_and_error_count(named, bits, soft)


def test_gr_fec(named):
    bits, soft = transmit(named, 7, 1)
    encoder = fec.extended_encoder(fdpc.fec_encoder(named), None, puncpat="11")
    np.testing.assert_array_equal(run_through(bits, encoder).data(), named.encode(bits)[0])
    decoder = fec.extended_tagged_decoder(fdpc.fec_decoder(named), lentagname="len")
    sink = run_through(soft, decoder, tags=[tag(0, "len", named.n)])
    np.testing.assert_array_equal(sink.data(), bits[0])


@pytest.mark.parametrize("name", [*NAMES, "nr_110_100", "nr_720_600_q8", "nr_600_300_rv3"])
def test_packets_whose_last_frame_is_nearly_empty(name, rng):
    code = fdpc.Code.named(name)
    lengths = [*range(1, 14), *range(code.k // 8, code.k // 8 + 4), code.k]
    payloads = [rng.integers(0, 256, length, np.uint8) for length in lengths]
    encoded, _ = serve(fdpc.encoder_pdu(code), map(pdu, payloads))
    noisy = [pdu(2.0 * bits - 1 + rng.normal(0, 0.2, len(bits))) for _, bits in encoded]
    decoded, failed = serve(fdpc.decoder_pdu(code), noisy)
    assert failed == []
    for payload, (_, bits), (_, data) in zip(payloads, encoded, decoded):
        size = 8 * len(payload)
        assert len(bits) == size + (code.n - code.k) * -(-size // code.k)
        np.testing.assert_array_equal(data, payload)


@pytest.mark.parametrize(
    ("name", "left_out"),
    [  # Z is 6, so 12 message bits are not sent, and a byte leaves 4 of them unused
        ("nr_90_36", [*range(24), 86, 87, 88, 89]),
        ("nr_90_36_q2", [*range(0, 48, 2), 83, 85, 87, 89]),
        ("nr_310_36", [*range(24), 296, 297, 298, 299]),  # second copies of the last zeros
    ],
)
def test_which_bits_a_packet_leaves_out(name, left_out):
    code, payloads = fdpc.Code.named(name), 1 << np.arange(8, dtype=np.uint8)[:, None]
    encoded, _ = serve(fdpc.encoder_pdu(code), map(pdu, payloads))
    words = code.encode(np.unpackbits(payloads, axis=1, count=code.k))
    np.testing.assert_array_equal([bits for _, bits in encoded], np.delete(words, left_out, axis=1))


@pytest.mark.parametrize("name", ["ft8_174_91+ft8", "wifi_648_324", "nr_300_100_q2", "nr_40_5"])
def test_a_pdu_may_hold_whole_codewords_that_end_inside_a_byte(name, rng):
    code = fdpc.Code.named(name)
    messages = [rng.integers(0, 2, (frames, code.k), np.uint8) for frames in (1, 1, 1, 3)]
    words = [code.encode(bits).ravel() for bits in messages]
    noisy = [pdu(2.0 * word - 1 + rng.normal(0, 0.4, len(word))) for word in words]
    decoded, failed = serve(fdpc.decoder_pdu(code), noisy)
    assert failed == []
    assert len(decoded) == len(messages)
    for bits, (_, data) in zip(messages, decoded):
        np.testing.assert_array_equal(data, np.packbits(bits))


def test_a_packet_that_padding_makes_as_long_as_a_codeword_keeps_its_length(rng):
    code = fdpc.Code.flex(174, 91)
    payloads = [rng.integers(0, 256, 11, np.uint8), np.zeros(11, np.uint8)]
    encoded, _ = serve(fdpc.encoder_pdu(code), map(pdu, payloads))
    padded = [pdu(2.0 * np.pad(bits, (0, 3)) - 1) for _, bits in encoded]
    decoded, _ = serve(fdpc.decoder_pdu(code), padded)
    np.testing.assert_array_equal([data for _, data in decoded], payloads)


def test_bursts_and_ofdm(named, rng):
    payloads = [rng.bytes(size) for size in (1, 33, 150)]
    out, failed = receive(fdpc.burst_rx(named), Channel(8)(modulate(named, payloads), rng))
    assert ([data for _, data in out], failed) == (payloads, [])
    bursts = [np.pad(one, 1000) for one in bursts_of(fdpc.ofdm_tx(named, gray(16)), payloads)]
    assert received(fdpc.ofdm_rx(named, gray(16)), np.concatenate(bursts))[0] == payloads


@pytest.mark.parametrize(("points", "marker"), [(1, "auto"), (16, "auto"), (4, "")])
def test_frames_are_found(named, points, marker):
    link = Link(named, points, marker)
    messages = link.messages(4 + 4000 // named.n)
    symbols = link.noisy(link.send(messages, lead=link.frame_bits // 3), 10 if points > 4 else 6)
    np.testing.assert_array_equal(link.receive(link.turned(symbols))[-len(messages) :], messages)


def behaviour(code):
    marker = run_through(np.zeros(code.n, np.uint8), fdpc.framer_bb(code)).data()[: -code.n]
    return code, code.layers, code.crc_rows, fdpc.Decoder(code).settings, marker


@pytest.mark.parametrize("name", [*NAMES, "nr_900_200_q4_rv3_bg1+crc24c", "flex_96_48+crc8"])
def test_files_and_pickles_give_the_same_code(name, tmp_path):
    code, path = fdpc.Code.named(name), tmp_path / "code.alist"
    expected = behaviour(code)
    assert behaviour(pickle.loads(pickle.dumps(code))) == expected
    code.to_alist(path)
    assert behaviour(fdpc.Code.from_file(path)) == expected
    text = path.read_text()
    path.write_text(text.replace(" ", "\t"), "utf-16", newline="\r\n")
    assert behaviour(fdpc.Code.from_file(path)) == expected
    path.write_text(re.sub(r"# gr-fdpc name .*\n", "", text))
    assert fdpc.Code.from_file(path) == expected[0]


@pytest.mark.parametrize("name", ["nr_606_301_q6+crc16", "wifi_648_486", "256,164+crc8"])
def test_a_recording_tells_its_code(cli, name, tmp_path):
    assert cli("tx", "file", "--code", name, "--out", "air.sigmf-meta").returncode == 0
    assert cli("rx", "air.sigmf-meta", "--out", "copy").returncode == 0
    assert (tmp_path / "copy").read_bytes() == (tmp_path / "file").read_bytes()

    metadata = json.loads((tmp_path / "air.sigmf-meta").read_text())
    metadata["global"]["core:description"] = "Tuesday, not in the code nr_9_999"
    (tmp_path / "air.sigmf-meta").write_text(json.dumps(metadata))
    assert ("give its --code" in cli("rx", "air.sigmf-meta").stderr) == ("+" in name)


def facts_of(cli, name):
    done = cli("info", name, "--effort", 0.01)
    assert done.returncode == 0
    return {line[:19].strip(): line[19:] for line in done.stdout.splitlines()}


def test_info_shows_what_becomes_of_the_columns(cli):
    facts = facts_of(cli, "nr_1002_60_q2+crc6")  # Z is 10, and the buffer has 460 bits
    assert facts["sent columns"] == "460 (20-479), in another order"
    assert (facts["unsent columns"], facts["repeated columns"]) == ("20 (0-19)", "460 (20-479)")
    assert (facts["unsent message"], facts["default preset"]) == ("20 of its 54 bits", "fast")
    assert facts["CRC"].startswith("crc6, 6 bits")
    assert facts_of(cli, "ccsds_8160_7136")["fixed columns"].startswith("2 (")


def test_a_code_that_cannot_be_decoded_alone_gets_a_note(cli):
    assert "take rv 0" in cli("tx", "file", "--code", "nr_1000_300_rv2", "--out", "air").stderr
    assert "take a lower rate" in facts_of(cli, "nr_1010_1000")["advice"]
    assert "advice" not in facts_of(cli, "nr_600_300_rv3")


def test_a_crc_may_follow_a_file_unless_that_is_a_file_too(cli):
    fdpc.Code(128, 80).to_alist("my+own.alist")
    assert facts_of(cli, "my+own.alist+crc8")["code"].startswith("(128,72)")
    fdpc.Code(64, 32).to_alist("my+own.alist+crc8")
    assert facts_of(cli, "my+own.alist+crc8")["code"].startswith("(64,32)")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("wifi_648_325", "That family has wifi_648_324"),
        ("nr_100_200", "5G code's n must be"),
        ("nr_200_100_rv1_q2", "in this order"),
        ("256,192+crc9", "no CRC is named 'crc9'"),
        ("lost.alist+crc8", "'lost.alist+crc8' is not N,K or a file"),
    ],
)
def test_a_wrong_name_gets_a_short_line(cli, name, cause):
    done = cli("info", name)
    assert_one_line_error(done, cause)
    assert len(done.stderr) < 300


@pytest.mark.parametrize(
    ("flag", "heading"), [("--sum-product", "sum-product"), ("--no-sum-product", "min-sum")]
)
def test_the_demo(cli, flag, heading):
    assert f"{heading} alone" in cli("demo", "--code", "nr_201_99", flag, "--frames", 50).stdout
    assert "arrived intact" in cli("demo", "file", "--code", "nr_201_99+crc6", flag).stdout


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("nr_1728_656", "5G (1728,656), fast"),
        ("nr_200_100_q2_rv3", "5G (200,100) q2 rv3, fast"),
        ("wifi_648_324", "Wi-Fi (648,324), fast"),
        ("ft8_174_91+ft8", "FT8 (174,77) + ft8, fast"),
        ("256,192+crc8", "FDPC (256,184) + crc8"),
        ("fdpc_128_80_tuned+crc6", "FDPC (128,74) tuned + crc6"),
    ],
)
def test_a_run_is_labelled_and_resumed(cli, name, label):
    run = ("simulate", "--code", name, "--out", "run.json", "--max-frames", 64, "--ebn0")
    assert cli(*run, -1).returncode == cli(*run, 7, "--extend").returncode == 0
    result = fdpc.SimulationResult.load("run.json")
    assert result.label == label
    assert [point.fer > 0.5 for point in result.points] == [False, True]
