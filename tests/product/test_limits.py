"""Each limit in docs/limits.md, under caps on memory and time: it is reached, and not passed."""

import os
import subprocess
import sys

import pytest
from commands import ROOT

HARNESS = """
import resource, sys
import numpy as np, scipy.sparse
from links import pdu, serve
from gnuradio import fdpc
code, rng = fdpc.Code(256, 192), np.random.default_rng(1)

def cap(seconds):
    used = resource.getrusage(resource.RUSAGE_SELF)
    resource.setrlimit(resource.RLIMIT_CPU, (int(used.ru_utime + used.ru_stime) + seconds, -1))

def corrects(code, frames=1, **settings):
    bits = rng.integers(0, 2, (frames, code.k))
    soft = 2.0 * code.encode(bits) - 1
    soft[:, -1] *= -0.1
    assert (fdpc.Decoder(code, **settings).decode(soft).bits == bits).all()

def survives_noise(code, **settings):
    assert not fdpc.Decoder(code, **settings).decode(rng.normal(size=code.n)).ok

def comes_back(size):
    data = rng.integers(0, 256, size)
    out, fail = serve(fdpc.encoder_pdu(code), [pdu(data)])
    if fail:
        raise ValueError(fail[0][0]["error"])
    import pmt
    soft = np.float32(2) * out[0][1] - 1
    message = pmt.cons(pmt.PMT_NIL, pmt.init_f32vector(len(soft), soft))
    assert (serve(fdpc.decoder_pdu(code), [message])[0][0][1] == data).all()

def ones(rows, columns, weight):
    places = (np.arange(columns)[:, None] + np.arange(weight)) % rows
    starts = np.arange(columns + 1) * weight
    return scipy.sparse.csc_matrix((np.ones(places.size), places.ravel(), starts), (rows, columns))

def survives_fading_without_circulants():
    # Alone, in a batch and again in 16 bits: each could take lanes of its own.
    H = ones(4096, 131072, 32)
    H.indices = (128 * np.arange(32) + rng.integers(0, 128, (131072, 32))).ravel()
    code = fdpc.Code.from_matrix(H)
    decoder = fdpc.Decoder(code, preset="fast", max_iter=1, T=1)
    soft, pages = rng.laplace(size=(9, code.n)), []
    for frames in (9, 1):
        assert not decoder.decode(soft[:frames]).ok.any()
        pages.append(int(open("/proc/self/statm").read().split()[1]))
    assert pages[1] < 1.1 * pages[0]

def alist(text):
    open("code.alist", "w").write(text)
    return fdpc.Code.from_alist("code.alist")

def heard(mode, size, sps, **settings):
    from radio_channel import receive
    burst = fdpc.burst_tx(sps=sps, mode=mode).modulate(bytes(size))
    assert receive(fdpc.burst_rx(sps=sps, **settings), burst)[0][0][1] == bytes(size)

def command(line, size=5000):
    import contextlib, io
    from fdpc._cli import main
    open("file", "wb").write(bytes(size))
    with contextlib.redirect_stderr(io.StringIO()) as errors, contextlib.suppress(SystemExit):
        if main(line.split()) == 0:
            return
    raise ValueError(errors.getvalue())

def demaps(count):
    from gnuradio import blocks, gr
    points = rng.normal(size=2 * count).view(complex).tolist()
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    graph.connect(blocks.vector_source_c(points[-1:]), fdpc.demapper_cf(points), sink)
    graph.run()
    assert min(sink.data()) > 0

def base_matrix(rows, columns, lifting):
    shifts = ["1", "2", *["-1"] * (rows - 2)] * (columns // rows + 2)
    with open("base.txt", "w") as file:
        for row in range(rows):
            print(" ".join(shifts[row : row + columns]), file=file)
    return fdpc.Code.from_file("base.txt", lifting)

def deframes(code, marker="auto", points=2):
    from echo_channel import gray
    from links import run_through
    constellation = gray(points)
    deframer = fdpc.deframer_cf(code, constellation, marker)
    words = code.encode(rng.integers(0, 2, (40, code.k)))
    bits = np.array(run_through(words, fdpc.framer_bb(code, marker)).data())
    width = constellation.bits_per_symbol()
    labels = np.pad(bits, (0, -len(bits) % width)).reshape(-1, width)
    symbols = np.array(constellation.points())[labels @ (1 << np.arange(width)[::-1])]
    soft = run_through(np.append(rng.normal(size=2 * 9999).view(complex), symbols), deframer).data()
    assert (np.reshape(soft, (-1, code.n)) > 0)[-30:].tolist() == (words[-30:] > 0).tolist()

def crosses_the_link(size, count=1, **settings):
    from virtual_air import Air
    air = Air(snr_db=25, max_delay=3600, **settings)
    for _ in range(count):
        air.send(air.a, size)
    while not air.a.failed and len(air.b.delivered) < count and air.now < 3600:
        air.run(1)
    if air.a.failed:
        raise ValueError(air.a.failed[0][1].cause)
    assert [payload for _, payload in air.b.delivered] == air.a.sent

resource.setrlimit(resource.RLIMIT_DATA, (2 << 30, 2 << 30))
cap(3)
try:
    eval(sys.argv[2])
except ValueError as refusal:
    print(refusal)
cap(60)
eval(sys.argv[1])
"""

LIMITS = {  # at the limit; past it; and what the refusal names
    "length": ("corrects(fdpc.Code(131072, 129024))", "fdpc.Code(131073, 129025)", "131072"),
    "ones": (
        "corrects(fdpc.Code.from_matrix(ones(4096, 131072, 32)), T=0)",
        "fdpc.Code.from_matrix(ones(4096, 131072, 33))",
        "4194304",
    ),
    "scattered ones": (
        "survives_fading_without_circulants()",
        "fdpc.Code.from_matrix(ones(4096, 131072, 33))",
        "4194304",
    ),
    "dense rows": (
        "survives_noise(fdpc.Code.from_matrix(scipy.sparse.hstack([ones(65536, 65536, 1)] * 2),"
        " dense_rows=60000), T=0)",
        "fdpc.Code.from_matrix(ones(4, 8, 2), dense_rows=4)",
        "dense_rows",
    ),
    "alist": (
        "fdpc.Code(131072, 129024).to_alist('a') or fdpc.Code.from_alist('a')",
        "alist('2000000000 1000000000\\n3 6\\n')",
        "131072",
    ),
    "endless alist": ("None", "fdpc.Code.from_alist('/dev/zero')", "line 1"),
    "T": (
        "survives_noise(fdpc.Code(1024, 844), T=2**31 - 1)",
        "fdpc.Decoder(code, T=2**31)",
        "T is",
    ),
    "iterations": (
        "survives_noise(code, max_iter=10000, T=0)",
        "fdpc.Decoder(code, max_iter=10001)",
        "10000",
    ),
    "threads": ("corrects(code, 20000, threads=256)", "fdpc.Decoder(code, threads=257)", "256"),
    "osd": (
        "survives_noise(fdpc.Code(16384, 14336), osd_order=3)",
        "fdpc.Decoder(fdpc.Code(16384, 14332), osd_order=1)",
        "2048",
    ),
    "pdu": ("comes_back(4 << 20)", "comes_back((4 << 20) + 1)", "4194304"),
    "burst": (
        "fdpc.burst_tx(code, 64).modulate(bytes(4095))",
        "fdpc.burst_tx(code).modulate(bytes(4096))",
        "4095",
    ),
    "long flex": ("corrects(fdpc.Code.flex(40960, 8192))", "fdpc.Code.flex(40960, 8193)", "8192"),
    "osd list": (
        "survives_noise(fdpc.Code.flex(320, 256), osd_order=3, osd_list=1 << 20)",
        "fdpc.Decoder(code, osd_order=3, osd_list=(1 << 20) + 1)",
        "1048576",
    ),
    "mode": ("heard('bpsk-1/4', 4095, 64)", "heard('bpsk-1/4', 4096, 64)", "4095"),
    "offset": (
        "heard('64qam-5/6', 4095, 2, max_offset=0.35)",
        "fdpc.burst_rx(max_offset=0.36)",
        "0.35",
    ),
    "repair": (
        "command('tx file --repair 1000 --out air.cf32')",
        "command('tx file --repair 1001 --out air.cf32')",
        "1000",
    ),
    "sweep": (
        "command('tx --test-pattern --packets 8 --sweep 60 --out air.cf32')",
        "command('tx --test-pattern --sweep 61 --out air.cf32')",
        "60",
    ),
    "constellation": ("demaps(1 << 16)", "demaps(1 << 17)", "65536"),
    "5G": ("corrects(fdpc.Code.nr(131072, 8448, 8))", "fdpc.Code.nr(131072, 8449)", "8448"),
    "CRCs": (
        "corrects(fdpc.Code.named('flex_320_256+crc24a+crc24b+crc24c'), preset='strong')",
        "fdpc.Code.named('flex_320_256+crc24a+crc24b+crc24c+crc6')",
        "72",
    ),
    "base matrix": (
        "corrects(base_matrix(1024, 4096, 32))",
        "base_matrix(1024, 4097, 2)",
        "4194304",
    ),
    "deframer's constellation": (
        "deframes(code, points=1024)",
        "deframes(code, points=4096)",
        "1024",
    ),
    "marker": (
        "deframes(fdpc.Code.flex(40960, 8192), rng.bytes(32).hex())",
        "deframes(code, 65 * 'A')",
        "64",
    ),
    "no marker": (
        "deframes(fdpc.Code.flex(8192, 2048), '')",
        "deframes(fdpc.Code.flex(8193, 2048), '')",
        "8192",
    ),
    "tone": (
        "command('tx file --tone 1700 --sps 10000 --out air.wav', 1)"
        " or command('rx air.wav --sps 10000 --offset 1700')",
        "command('tx file --tone 1700 --sps 10001 --out air.wav')",
        "10000",
    ),
    "link's PDU": ("crosses_the_link(65535)", "crosses_the_link(65536)", "65535"),
    "link's queue": ("crosses_the_link(65535, 1000)", "crosses_the_link(65535, 1025)", "64 MiB"),
    "link's delay": ("fdpc.link(1, 2, 100, 3600)", "fdpc.link(1, 2, max_delay=3601)", "3600"),
    "link's symbol rate": ("crosses_the_link(1500, symbol_rate=100)", "fdpc.link(1, 2, 99)", "100"),
    "window": (
        "fdpc.error_counter(code, window=10**7)",
        "fdpc.error_counter(code, window=10**7 + 1)",
        "10000000",
    ),
    "design": ("fdpc.design(4096, 3840, effort=0.1)", "fdpc.design(4100, 3840)", "4096"),
    "spectrum": (
        "fdpc.weight_spectrum(fdpc.Code(131072, 129024), 1000, 0.2)",
        "fdpc.weight_spectrum(code, 1001)",
        "1000",
    ),
    "points": (
        "fdpc.simulate(code, np.arange(10000) / 1000, T=0, max_frames=1, out='run.json')",
        "fdpc.simulate(code, np.arange(10001) / 1000)",
        "10000",
    ),
    "endless result file": ("None", "fdpc.SimulationResult.load('/dev/zero')", "16777216"),
}


@pytest.mark.parametrize("name", LIMITS)
def test_a_limit_is_reached_and_what_passes_it_is_refused(name, tmp_path):
    within, past, cause = LIMITS[name]
    path = os.pathsep.join([str(ROOT / "tests"), *sys.path])
    done = subprocess.run(
        [sys.executable, "-c", HARNESS, within, past],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert cause in done.stdout
