"""Compiles every example with grcc, and runs it."""

import re
import subprocess

import pytest
from frames import assert_rate
from run_examples import EXAMPLES, run_python, run_qt


def test_every_example_compiles(compiled):
    assert {path.stem for path in compiled.glob("*.py")} >= {
        path.stem for path in EXAMPLES.glob("*.grc")
    }


def test_headless_link(compiled):
    text = run_python("headless_link.py", "--ebn0-db", "3.5", "--T", "0", cwd=compiled)
    frames, fer = re.search(r"(\d+) frames, FER (\S+),", text).groups()
    assert frames == "10000"
    assert_rate(float(fer) * 10000, 10000, 0.052, 0.15)


def test_flex_link(compiled):
    text = run_python("flex_link.py", cwd=compiled)
    frames, fer = re.search(r"(\d+) frames, FER (\S+),", text).groups()
    assert frames == "2000"
    assert float(fer) < 0.02


def test_pdu_link(compiled):
    text = run_python("pdu_link.py", cwd=compiled)
    packets, corrected = map(int, re.search(r"(\d+) of 20 .* (\d+) bits corrected", text).groups())
    assert packets == 20
    assert corrected > 20


@pytest.mark.parametrize("name", ["fec_extended_link", "fec_tagged_link", "tagged_stream_link"])
def test_links_that_count_errors(compiled, name):
    frames, fer = re.search(
        r"(\d+) frames, FER (\S+)", run_python(f"{name}.py", cwd=compiled)
    ).groups()
    assert int(frames) == 2000
    assert_rate(float(fer) * 2000, 2000, 8.7e-3, 0.1)


def test_fec_async_link(compiled):
    assert "20 of 20 packets" in run_python("fec_async_link.py", cwd=compiled)


def test_fec_ber_curve(compiled):
    script = """
until(lambda: graph.ber_0.total_errors() > 10 * graph.ber_2.total_errors() > 0)
print("plotted")
"""
    assert "plotted" in run_qt(compiled, "fec_ber_curve", script)


def test_any_matrix(tmp_path):
    text = run_python(EXAMPLES / "any_matrix.py", cwd=tmp_path)
    assert re.findall(r"\(\d+,\d+\)", text) == ["(7,4)", "(256,195)"]
    assert all(0 < float(fer) < 0.1 for fer in re.findall(r"FER (\S+)", text))


def test_scripted_link(tmp_path):
    text = run_python(EXAMPLES / "scripted_link.py", cwd=tmp_path)
    lnms, flipping = map(float, re.findall(r"FER (\S+)", text))
    assert 0 < 3 * flipping < lnms < 0.1


def test_the_qt_links_sliders_move_the_error_rate(compiled):
    script = """
until(lambda: graph.counter.frames() > 2000 and 0.03 < graph.counter.fer() < 0.1)
graph.set_T(0)
until(lambda: graph.counter.fer() > 0.15)
graph.set_ebn0_db(6)
until(lambda: graph.counter.fer() < 0.001)
print("followed")
"""
    assert "followed" in run_qt(compiled, "qt_link", script)


@pytest.mark.parametrize(("kind", "clean_db"), [("qpsk", 6), ("16qam", 13)])
def test_the_qt_link_bears_another_constellation(tmp_path, kind, clean_db):
    text = (EXAMPLES / "qt_link.grc").read_text()
    (tmp_path / "other.grc").write_text(text.replace("type: bpsk", f"type: {kind}"))
    subprocess.run(["grcc", "-o", ".", "other.grc"], cwd=tmp_path, check=True)
    script = f"""
until(lambda: graph.counter.frames() > 2000 and graph.counter.fer() > 0.03)
graph.set_ebn0_db({clean_db})
until(lambda: graph.counter.fer() < 0.001)
print("followed")
"""
    assert "followed" in run_qt(tmp_path, "qt_link", script)


def test_the_qam_links_chooser_changes_the_constellation_while_it_runs(compiled):
    script = """
graph.set_esn0_db(13)  # between what 64-QAM and 256-QAM need
def next_fer():
    graph.counter.reset()
    until(lambda: graph.counter.frames() > 100)
    return graph.counter.fer()
for label, bits in [("256-QAM", 8), ("8PSK", 3), ("64-QAM", 6)]:
    graph._order_combo_box.setCurrentText(label)
    assert graph.demapper.bits_per_symbol() == bits
    next_fer()  # of the frames that were under way
    until(lambda: next_fer() > 0.9 if bits == 8 else next_fer() < 0.1)
print("followed")
"""
    assert "followed" in run_qt(compiled, "qam_link", script)


def test_the_psk_link_follows_its_chooser_and_sliders_through_the_loops(compiled):
    script = """
graph.set_samp_rate(4e6)
def next_fer():
    graph.counter.reset()
    until(lambda: graph.counter.frames() > 1000)
    return graph.counter.fer()
def settle(esn0_db, least_fer, most_fer):
    until(lambda: abs(graph.deframer.snr_db() - esn0_db) < 0.3)
    until(lambda: least_fer <= next_fer() < most_fer)
settle(4.76, 0.04, 0.13)  # 0.06 on plain AWGN
graph.set_T(0)
settle(4.76, 0.16, 0.3)
graph.set_T(128)
graph.set_ebn0_db(5)
for label, esn0_db, sign in [("BPSK", 3.75, 1), ("QPSK", 6.76, -1)]:
    graph._bits_combo_box.setCurrentText(label)
    graph.set_frequency_offset(sign * 1600)  # the slider's end, at this rate
    graph.set_timing_offset(sign * 500)
    settle(esn0_db, 0, 0.005)
    loop = getattr(graph, label.lower() + "_costas")
    until(lambda: abs(loop.get_frequency() - sign * 0.01) < 0.002)
print("followed")
"""
    assert "followed" in run_qt(compiled, "psk_link", script)


def test_the_compared_codes_share_their_settings_and_follow_both_sliders(compiled):
    script = """
names = "fdpc", "flex", "nr"
settings = [getattr(graph, name + "_decoder").settings for name in names]
assert settings[0] == settings[1] == settings[2]
counters = [getattr(graph, name + "_counter") for name in names]
graph.pace.set_sample_rate(1e7)
def all_within(least, most):
    return all(each.frames() > 2000 and least <= each.fer() < most for each in counters)
until(lambda: all_within(0.03, 0.1))
graph.set_T(64)
until(lambda: all_within(0.005, 0.03))
graph.set_ebn0_db(4)
until(lambda: all_within(0, 0.002))
print("followed")
"""
    assert "followed" in run_qt(compiled, "compare_codes", script)


def test_ofdm_link(compiled):
    text = run_python("ofdm_link.py", cwd=compiled)
    intact, heard = map(int, re.search(r"(\d+) of the (\d+) packets", text).groups())
    assert heard >= 50
    assert intact >= 0.9 * heard


def test_the_burst_links_sliders_move_the_counts(compiled):
    script = """
until(lambda: graph.received > 10 and 3 < graph.snr < 5)
graph.set_esn0_db(1)
until(lambda: graph.failed > 10)
print("followed")
"""
    assert "followed" in run_qt(compiled, "burst_link", script)


def test_the_burst_links_chooser_changes_the_mode_while_it_runs(compiled):
    script = """
import pmt
from gnuradio import blocks
packets = blocks.message_debug()
graph.stop()
graph.wait()
graph.msg_connect(graph.receiver, "out", packets, "store")
graph.set_esn0_db(20)
graph.start()
until(packets.num_messages)
def latest_mode():
    return pmt.to_python(pmt.car(packets.get_message(packets.num_messages() - 1))).get("mode")
for label, mode in [("16qam-3/4", "16qam-3/4"), ("BPSK in the code", None)]:
    graph._mode_combo_box.setCurrentText(label)
    until(lambda: latest_mode() == mode)
print("followed")
"""
    assert "followed" in run_qt(compiled, "burst_link", script)


@pytest.mark.parametrize("name", ["uhd_tx", "pluto_tx", "hackrf_tx"])
def test_each_radios_chooser_reaches_its_transmitter(compiled, name):
    assert "self.transmitter.set_mode(self.mode)" in (compiled / f"{name}.py").read_text()


def test_the_burst_link_shows_an_echo_and_receives_under_a_tone(compiled):
    script = """
import pmt
from gnuradio import blocks
assert graph.echo == graph.tone == 0
plotted, packets = blocks.message_debug(), blocks.message_debug()
graph.stop()
graph.wait()
graph.msg_connect(graph.whole_response, "pdus", plotted, "store")
graph.msg_connect(graph.receiver, "out", packets, "store")
graph.set_esn0_db(12)
graph.set_echo(0.7)
graph.set_echo_delay(4)
graph.set_tone(2)
graph.set_tone_frequency(-50e3)
graph.start()
def latest(store):
    return store.get_message(store.num_messages() - 1)
def has_the_tone():
    report = pmt.to_python(pmt.car(latest(packets)))
    return abs(report.get("tone_db", 0) - 6) < 1 and abs(report["tone_frequency"] + 50e3) < 500
def has_the_echo():
    response = pmt.f32vector_elements(pmt.cdr(latest(plotted)))
    return abs(response[16 + 2 * 4] / response[16] - 0.7) < 0.1
until(lambda: packets.num_messages() and plotted.num_messages())
until(lambda: has_the_tone() and has_the_echo())
print("followed")
"""
    assert "followed" in run_qt(compiled, "burst_link", script)


def test_the_two_stations_follow_the_slider(compiled):
    script = """
for esn0_db, mode in (12, "16qam-3/4"), (0, "bpsk-1/2"):
    graph.set_esn0_db(esn0_db)
    until(lambda: (graph.status1_label + graph.status2_label).count(mode) == 4)
    until(lambda: abs(graph.link2.status().rx_snr_db - esn0_db) < 0.5)
    until(lambda: graph.link2.status().rx_rate > 20e3)
print("followed")
"""
    assert "followed" in run_qt(compiled, "two_way_link", script)
