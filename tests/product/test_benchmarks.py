"""The benchmarks' peers: any program, and GNU Radio's decoder, which changes between releases."""

import sys

import peer
from timing import Batch

# It takes the signs of the message's soft values, and claims a millisecond for that.
MOCK_PEER = """
import pathlib, struct, sys
folder = pathlib.Path(sys.argv[1])
assert (folder / "code.alist").read_text().split()[:2] == ["256", "64"]
frames = struct.iter_unpack("256f", (folder / "soft.f32").read_bytes())
messages = struct.iter_unpack("192?", (folder / "bits.u8").read_bytes())
print(1e-3, sum(tuple(x > 0 for x in soft[64:]) != bits for soft, bits in zip(frames, messages)))
"""


def test_the_stock_decoder_is_a_working_peer(code):
    batch = Batch(code, 5, values=500 * code.n)
    assert batch.fer() <= batch.stock_fer() < 0.2  # nine frames in ten arrive with an error
    assert batch.stock_speed() > 0


def test_a_program_gets_our_frames_and_its_figures_are_printed(capsys):
    options = ["--code=fdpc_256_192", "--ebn0=7", "--frames=100", "--dtype=int8", "--alone"]
    peer.main([*options, "--set=preset=fast", "--", sys.executable, "-c", MOCK_PEER])
    speeds, lost = (line.split(" | ") for line in capsys.readouterr().out.splitlines()[-2:])
    assert ": 0.2 Mb/s" in speeds[2]
    assert lost[:2] == ["| Frames lost of 100", "0"]
    assert 25 < int(lost[2].split()[-1]) < 60  # without a code, two frames in five
