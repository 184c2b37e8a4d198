"""The radio examples, each on the file driver as it imitates that radio."""

import numpy as np
import pytest
from file_driver import history, settings
from radio_channel import Channel, modulate, receive
from run_examples import run_python, run_qt

from gnuradio import fdpc

# GNU Radio's UHD blocks cannot load a SoapySDR driver, so its Soapy blocks stand in for them.
USRP_ON_SOAPY = """
import types
from gnuradio import gr, soapy, uhd as real_uhd
def usrp(kind):
    class Usrp(gr.hier_block2):
        def __init__(self, arguments, *_):
            ports = [gr.io_signature(1, 1, gr.sizeof_gr_complex), gr.io_signature(0, 0, 0)]
            super().__init__("usrp", *(ports if kind == "sink" else ports[::-1]))
            radio = getattr(soapy, kind)("driver=fdpc_file", "fc32", 1, arguments, "", [""], [""])
            self.connect(*((self, radio) if kind == "sink" else (radio, self)))
            self.set_samp_rate = lambda rate: radio.set_sample_rate(0, rate)
            self.set_center_freq = lambda hertz, channel: radio.set_frequency(channel, hertz)
            self.set_bandwidth = lambda hertz, channel: radio.set_bandwidth(channel, hertz)
            self.set_gain = lambda gain, channel: radio.set_gain(channel, gain)
            self.set_antenna = lambda name, channel: None
    return Usrp
uhd = types.SimpleNamespace(
    stream_args=real_uhd.stream_args, usrp_sink=usrp("sink"), usrp_source=usrp("source")
)
"""

pytestmark = pytest.mark.usefixtures("only_the_file_driver")


def run_on_its_profile(compiled, name, script, folder):
    """Nothing in the example changes but the driver."""
    radio, program = name.partition("_")[0], (compiled / f"{name}.py").read_text()
    if radio == "uhd":
        real, ours = "from gnuradio import uhd\n", USRP_ON_SOAPY
    else:
        real, ours = "driver=" + radio.replace("pluto", "plutosdr"), "driver=fdpc_file"
    assert (program.count(real), program.count("driver=")) == (1, radio != "uhd")
    (folder / f"{name}.py").write_text(program.replace(real, ours))
    run_qt(folder, name, script, freq=1e9, device_args=f"path=air,profile={radio},pace=8e6")
    assert not any(value for stage, value in history() if stage == "AMP")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("hackrf_tx", {"rate": 8e6, "bandwidth": 1.75e6, "VGA": 0, "AMP": 0}),
        ("pluto_tx", {"rate": 2e6, "bandwidth": 1.5e6, "PGA": 0}),
        ("uhd_tx", {"rate": 2e6, "bandwidth": 1.5e6, "PGA": 0}),
    ],
)
def test_the_transmitters_send_bursts(compiled, code, tmp_path, name, expected):
    script = """
import numpy, os
def on_air():  # a burst has under 23,000 samples, and the driver holds some back
    return os.path.exists("air") and numpy.count_nonzero(numpy.fromfile("air", numpy.complex64))
until(lambda: graph.sent > 4 and on_air() > 110_000 * getattr(graph, "oversampling", 1))
"""
    run_on_its_profile(compiled, name, script, tmp_path)
    assert {key: settings()[key] for key in expected} == expected
    receiver = fdpc.burst_rx(code, round(expected["rate"] / 500e3))
    assert len(receive(receiver, np.fromfile("air", np.complex64))[0]) >= 4


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("hackrf_rx", {"rate": 8e6, "bandwidth": 1.75e6, "LNA": 16, "VGA": 16, "AMP": 0}),
        ("pluto_rx", {"rate": 2e6, "bandwidth": 1.5e6}),
        ("rtlsdr_rx", {"rate": 2e6, "bandwidth": 2e6}),
        ("uhd_rx", {"rate": 2e6, "bandwidth": 1.5e6}),
    ],
)
def test_the_receivers_count_bursts(compiled, code, rng, tmp_path, name, expected):
    sps = round(expected["rate"] / 500e3)
    Channel(8, sps)(modulate(code, [rng.bytes(500) for _ in range(5)], sps), rng).tofile("air")
    run_on_its_profile(compiled, name, "until(lambda: graph.received == 5)", tmp_path)
    assert {key: settings()[key] for key in expected} == expected


def run_stream_example(compiled, name, driver, script, folder):
    """The example is told of `driver`, and opens the file driver in its place."""
    program, real = (compiled / f"{name}.py").read_text(), "'driver=' + driver"
    assert (program.count(real), program.count("'driver=")) == (1, 1)
    (folder / f"{name}.py").write_text(program.replace(real, "'driver=fdpc_file'"))
    arguments = "path=air,profile=" + driver.replace("plutosdr", "pluto")
    return run_qt(folder, name, script, driver=driver, freq=1e9, device_args=arguments)


@pytest.mark.parametrize(
    ("name", "frequency", "gains"),
    [("soapy_stream_tx", 1e9, [0, 23]), ("soapy_stream_rx", 1e9 - 500e3, [20, 50])],
)
def test_the_stream_examples_leave_a_hackrfs_amplifier_off(
    compiled, tmp_path, name, frequency, gains
):
    run_stream_example(compiled, name, "hackrf", "graph.set_gain(graph._gain_range.max)", tmp_path)
    expected = {"rate": 8e6, "bandwidth": 1.75e6, "frequency": frequency}
    assert {key: settings()[key] for key in expected} == expected
    assert [value for key, value in history() if key == "gain"] == gains
    assert not any(value for stage, value in history() if stage == "AMP")


def test_a_stream_reaches_a_receiver_that_joins_late(compiled, rng, tmp_path):
    frame, late, sent = 144 * 16, 500, 3000  # samples; frames
    script = f"""
import os
until(lambda: os.path.exists("air") and os.path.getsize("air") > {8 * frame * sent})
"""
    run_stream_example(compiled, "soapy_stream_tx", "plutosdr", script, tmp_path)
    signal = np.fromfile("air", np.complex64, frame * sent)
    assert np.std(signal) == pytest.approx(0.5, rel=0.03)

    times = np.arange((late + rng.random()) * frame, len(signal) - 1, 1 + 50e-6)
    signal = np.interp(times, np.arange(len(signal)), signal)
    signal *= np.exp(2j * np.pi * (500e3 + 15e3) / 2e6 * times)  # it tunes 500 kHz below
    signal = np.concatenate([np.zeros(200 * frame), signal]).astype(np.complex64)
    signal[-500 * frame : -490 * frame] = 0  # a fade
    noise = rng.standard_normal(2 * len(signal), np.float32).view(np.complex64)
    signal += noise * (0.5 * np.sqrt(16 / 2 / 10**0.8))  # an Es/N0 of 8 dB
    (0.03 * (signal + 3)).astype(np.complex64).tofile("air")  # with a spike at DC

    script = """
until(lambda: "drained" in open("air.log").read() and graph.frames > 1500)
graph.stop()
graph.wait()
print(graph.counter.frames(), graph.counter.frame_errors())
graph.set_reset(1)
assert graph.counter.frames() == 0
"""
    text = run_stream_example(compiled, "soapy_stream_rx", "rtlsdr", script, tmp_path)
    frames, errors = map(int, text.split()[-2:])
    assert 1800 < frames <= sent - late
    assert 10 <= errors < 250  # in the fade, and while the FLL pulls in


@pytest.mark.parametrize("name", ["uhd_tx", "pluto_tx", "hackrf_tx", "soapy_stream_tx"])
def test_no_example_opens_a_transmitter_without_a_frequency(compiled, name):
    # GNU Radio before 3.10.5.1 calls no snippet before it makes the blocks.
    assert "snippet" not in (compiled / f"{name}.py").read_text()
    script = f"""
from gnuradio import soapy, uhd
soapy.sink = uhd.usrp_sink = None  # so that not even a broken guard can look for a radio
from {name} import main
try:
    main(options=__import__("{name}").argument_parser().parse_args([]))
except SystemExit as refusal:
    print(refusal)
"""
    assert "Nothing is sent until you set freq" in run_python("-c", script, cwd=compiled)
