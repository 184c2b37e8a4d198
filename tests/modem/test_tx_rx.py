"""fdpc tx and fdpc rx, through recordings."""

import json
import re

import numpy as np
import pytest
import sigmf
from commands import assert_one_line_error
from frames import assert_rate
from radio_channel import Channel

from gnuradio import fdpc

pytestmark = pytest.mark.usefixtures("data")


@pytest.fixture
def data(rng, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").write_bytes(content := rng.bytes(2000))
    return content


def edit_metadata(path, **fields):
    metadata = json.loads(path.read_text())
    metadata["global"].update({name.replace("_", ":", 1): value for name, value in fields.items()})
    path.write_text(json.dumps(metadata))


@pytest.mark.parametrize(
    ("name", "sent_with", "received_with"),
    [
        ("air.sigmf-meta", "", ""),
        ("air.sigmf-data", "--format ci16 --code 128,80 --sps 3", ""),
        ("a.b.sigmf-meta", "--format cu8 --code 200,120 --packet-size 16", ""),
        ("air.sigmf-meta", "--code flex_1021_257", "--preset strong"),
        ("air.sigmf-meta", "--code flex_256_192", ""),
        ("air.raw", "--sps 8 --code 256,164", "--sps 8 --code 256,164"),
        ("air.cu8", "", ""),
        ("air.cs16", "", "--format ci16"),
        ("air", "--format ci16", "--format ci16"),
    ],
)
def test_a_file_comes_back(cli, data, tmp_path, name, sent_with, received_with):
    assert cli("tx", "file", "--out", name, *sent_with.split()).returncode == 0
    done = cli("rx", name, "--out", "copy", *received_with.split())
    assert (done.returncode, (tmp_path / "copy").read_bytes()) == (0, data)
    assert re.search(r"received, 0 failed, 0 missing\nSNR \(Es/N0\): \d\d", done.stdout)


@pytest.mark.parametrize("size", [0, 1, 485, 486])
def test_the_smallest_files_come_back(cli, data, tmp_path, size):
    (tmp_path / "file").write_bytes(data[:size])
    cli("tx", "file", "--out", "air.sigmf-meta")
    assert cli("rx", "air.sigmf-meta", "--out", "copy").returncode == 0
    assert (tmp_path / "copy").read_bytes() == data[:size]


def test_the_recording_is_valid_sigmf_and_reads_from_an_archive(cli, data, tmp_path):
    cli("tx", "file", "--out", "air.sigmf-meta", "--rate", "2e6", "--freq", "433.92e6")
    recording = sigmf.sigmffile.fromfile("air.sigmf-meta")
    recording.validate()
    assert recording.get_global_field("core:datatype") == "cf32_le"
    assert recording.get_global_field("core:sample_rate") == 2e6
    assert recording.get_captures()[0]["core:frequency"] == 433.92e6
    recording.archive("packed.sigmf")
    assert cli("rx", "packed.sigmf", "--out", "copy").returncode == 0
    assert (tmp_path / "copy").read_bytes() == data


def test_a_capture_by_another_program_is_read(cli, data, tmp_path, rng):
    cli("tx", "file", "--out", "air")
    noisy = Channel(12, gain=0.1)([np.fromfile("air", np.complex64)], rng)
    capture = np.rint(noisy.view(np.float32) * 127 + 127.4).astype(np.uint8)
    (tmp_path / "rtl.sigmf-data").write_bytes(capture.tobytes() + b"\x80")  # cut within a sample
    metadata = {"core:datatype": "cu8", "core:version": "1.0.0"}
    (tmp_path / "rtl.sigmf-meta").write_text(
        "\ufeff" + json.dumps({"global": metadata, "captures": [], "annotations": []})
    )
    assert cli("rx", "rtl.sigmf-meta", "--out", "copy").returncode == 0
    assert (tmp_path / "copy").read_bytes() == data


def channel_line(cli, samples):
    samples.astype(np.complex64).tofile("heard")
    done = cli("rx", "heard")
    assert done.returncode == 0
    return "".join(line for line in done.stdout.splitlines() if line.startswith("Channel: "))


def test_the_report_names_echoes_a_tone_and_impulses_only_if_there_are_any(cli, rng):
    cli("tx", "file", "--out", "air")
    sent = np.pad(2 * np.fromfile("air", np.complex64), 4000)
    noise = 0.35 * rng.standard_normal(2 * len(sent)).view(complex)
    assert channel_line(cli, sent) == channel_line(cli, sent + 2 * noise) == ""

    line = channel_line(cli, sent + 0.7j * np.roll(sent, 12) + noise)
    spread = re.fullmatch(r"Channel: delay spread (\S+) symbols", line)[1]
    assert float(spread) == pytest.approx(3 * 0.7 / (1 + 0.7**2), abs=0.15)

    line = channel_line(cli, sent + 2 * np.exp(-2j * np.pi * 0.04 * np.arange(len(sent))) + noise)
    tone = re.fullmatch(r"Channel: tone of (\S+) dB at (\S+) Hz in 5/5 packets", line)
    assert float(tone[1]) == pytest.approx(6, abs=0.7)
    assert float(tone[2]) == pytest.approx(-40e3, abs=100)

    noise[10_000:60_000:1000] += 40
    line = channel_line(cli, sent + noise)
    assert 45 <= int(re.fullmatch(r"Channel: impulses on (\d+) samples", line)[1]) <= 55


def damage(cli, *flags):
    """Loses the second packet of five, and the end of the last."""
    cli("tx", "file", "--out", "air", *flags)
    samples = np.fromfile("air", np.complex64)
    samples[22_400:24_000] = 0
    samples[:-1500].tofile("air")


def test_an_incomplete_file_is_kept_and_its_gaps_are_named(cli, data, tmp_path):
    damage(cli)
    done = cli("rx", "air", "--out", "copy")
    assert_one_line_error(done, "bytes 485-969, 1940-1999 are missing")
    assert "3 received, 1 failed, 2 missing" in done.stdout
    assert (tmp_path / "copy").read_bytes() == data[:485] + bytes(485) + data[970:1940] + bytes(60)


def test_an_incomplete_file_replaces_nothing(cli, data, tmp_path):
    damage(cli)
    assert_one_line_error(cli("rx", "air", "--out", "file"), "is in file.partial,")
    assert_one_line_error(cli("rx", "air", "--out", "file"), "is in file.partial2,")
    assert (tmp_path / "file").read_bytes() == data


def test_repeats_fill_the_gaps(cli, data, tmp_path):
    damage(cli, "--repeat", "2")
    assert cli("rx", "air", "--out", "copy").returncode == 0
    assert (tmp_path / "copy").read_bytes() == data


def test_the_test_pattern_measures_error_rates(cli, rng):
    cli("tx", "--test-pattern", "--packets", "1000", "--packet-size", "20", "--out", "air")
    bursts = np.split(2 * np.fromfile("air", np.complex64), 1000)
    Channel(3.5 + 10 * np.log10(0.75) - 0.4)(bursts, rng).tofile("air")
    text = cli("rx", "air", "--test-pattern", "-T", "0").stdout
    (lost, sent), (wrong, bits) = (map(int, pair) for pair in re.findall(r"(\d+) of (\d+)", text))
    assert 998 <= sent <= 1000
    assert_rate(lost, sent, 0.17, 0.15)  # LNMS alone, near Eb/N0 = 3 dB
    assert lost < wrong < 20 * lost < bits <= 160_000


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("tx file", "either a recording's name with --out, or a radio's --device"),
        ("tx file --freq 1e9", "--device"),
        ("tx file --device hackrf", "needs --freq"),
        ("tx file --device serial=1 --freq 1e9", "names no driver"),
        ("tx file --device= --freq 1e9", "names no driver"),
        ("tx --out air", "either a FILE"),
        ("tx missing --out air", "missing: No such file"),
        ("tx file --out file", "would overwrite"),
        ("tx file --out no/air.sigmf-meta", "No such file"),
        ("tx file --out /dev/full", "No space"),
        ("tx /dev/zero --out air", "no fixed size"),
        ("tx file --out air --packet-size 4096", "4095 or less"),
        ("tx file --out air --packet-size 15", "16 bytes or more"),
        ("tx file --out air --sps 0", "sps must be"),
        (
            "tx file --out air --sps 4.5",
            "must be a whole number, not 4.5, unless there is a --tone",
        ),
        ("tx file --out air.wav --tone 700", "choose a --tone from 810 to 23190"),
        ("tx file --out air.wav --tone 3200 --rate 8000", "from 2390 to 4010 Hz"),
        ("tx file --out air.wav --tone 12000 --sps 2.5", "raise --sps to more than 2.7"),
        ("tx file --out air.wav --tone 1700 --sps nan", "sps must be from 2"),
        ("tx file --out air.cu8 --tone 1700", "cu8 holds I and Q"),
        ("tx file --out air.sdriq --tone 1700 --format ri16", "cannot hold ri16"),
        ("tx file --out air.wav --format ri16", "needs a --tone"),
        ("tx file --device none --freq 1e9 --tone 1700", "--tone is for audio"),
        ("tx file --out air.wav --format ci8", "cannot hold ci8"),
        ("rx", "either a RECORDING"),
        ("rx missing.sigmf-meta", "missing.sigmf-meta: No such file"),
        ("rx file --out file", "would overwrite"),
        ("rx file --out no/copy", "no/copy: No such file"),
        ("rx file --out copy", "no burst was found"),
    ],
)
def test_a_mistake_gets_one_line_and_writes_nothing(cli, data, tmp_path, arguments, cause):
    assert_one_line_error(cli(*arguments.split()), cause)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [data]


def test_a_file_past_the_limit_is_refused(cli, tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(1 << 32)
    assert_one_line_error(cli("tx", "huge", "--out", "air"), "the limit is 4294967295")


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"core_datatype": "nonsense"}, "not a usable SigMF recording"),
        ({"core_num_channels": 2}, "2 channels"),
        ({"core_sample_rate": "fast"}, "core:sample_rate is 'fast'"),
        ({"fdpc_sps": 10_001}, "sps must be"),
    ],
)
def test_bad_metadata_is_named(cli, tmp_path, fields, cause):
    cli("tx", "file", "--out", "air.sigmf-meta")
    edit_metadata(tmp_path / "air.sigmf-meta", **fields)
    assert_one_line_error(cli("rx", "air.sigmf-meta"), cause)


def test_missing_or_empty_samples_are_named(cli, tmp_path):
    cli("tx", "file", "--out", "air.sigmf-meta")
    (tmp_path / "air.sigmf-data").write_bytes(b"")
    assert_one_line_error(cli("rx", "air.sigmf-meta"), "no burst was found")
    (tmp_path / "air.sigmf-data").unlink()
    assert_one_line_error(cli("rx", "air.sigmf-meta"), "air.sigmf-data: No such file")


def test_the_wrong_code_or_mode_is_named(cli):
    fdpc.Code(256, 192, seed=5).to_alist("own.alist")
    cli("tx", "file", "--out", "air.sigmf-meta", "--code", "own.alist")
    assert_one_line_error(cli("rx", "air.sigmf-meta"), "give its --code")
    assert cli("rx", "air.sigmf-meta", "--code", "own.alist").returncode == 0
    cli("tx", "--test-pattern", "--packets", "3", "--out", "air")
    assert_one_line_error(cli("rx", "air", "--code", "128,80"), "--code is not the sender's")
    assert_one_line_error(cli("rx", "air", "--test-pattern", "--code", "128,80"), "--code is not")
    assert_one_line_error(cli("rx", "air"), "try --test-pattern")
