"""Measures where the modes and their weak copies reach their limits, and prints Markdown tables.

Run it with nothing else running: scripts/run python3 benchmarks/mode_limits.py [PART...]
"""

from __future__ import annotations

import time

import numpy as np
from antenna_channel import selective_fading
from mode_channel import Mobile, payloads_and_bursts
from modes import BATCH, PAYLOAD_BYTES, TARGETS_DB, Link, esn0_for, loss, ours
from radio_channel import receive
from report import heading, memory_status, row, run_parts

from gnuradio import fdpc


def codes() -> None:
    """It runs first, since a process builds each code once."""
    before, slowest = memory_status("VmRSS"), 0.0
    for mode in fdpc.MODES:
        transmitter = fdpc.burst_tx(sps=2, mode=mode)
        for size in range(4, 1021, 4):
            start = time.process_time()
            transmitter.modulate(bytes(size))
            slowest = max(slowest, time.process_time() - start)
    heading("The codes of every mode and size", "The slowest first packet")
    row(f"{(memory_status('VmRSS') - before) / 1e6:.0f} MB", f"{slowest:.2f} s")


def repeated(mode: str | None, count: int) -> Link:
    """Without a mode, the bursts are in the default code."""
    code = fdpc.Code(256, 192)
    transmitter = fdpc.burst_tx(None if mode else code, amplitude=1, mode=mode)
    payloads = [np.random.default_rng(i).bytes(PAYLOAD_BYTES) for i in range(BATCH)]
    bursts = [transmitter.modulate(payload, i) for i, payload in enumerate(payloads)]

    def link(channel: Mobile, seed: int) -> int:
        out, _ = receive(fdpc.burst_rx(code), channel(bursts * count, np.random.default_rng(seed)))
        return len({data for _, data in out} & set(payloads))

    return link


def copies() -> None:
    heading("Es/N0 for 95%", "One copy", "Three", "Gain")
    for mode, alone_db in {None: 2.5, "bpsk-1/4": -6, "qpsk-1/2": 0.5, "16qam-3/4": 10}.items():
        one = esn0_for(repeated(mode, 1), Mobile(alone_db), 0.05, 0.5)
        three = esn0_for(repeated(mode, 3), Mobile(max(alone_db - 4, -8)), 0.05, 0.5)
        row(mode or "fdpc_256_192", *(f"{db:.1f} dB" for db in (one, three, one - three)))


def fading() -> None:
    dopplers = (1e-4, 3e-4, 1e-3, 3e-3, 1e-2)
    heading("qpsk-1/2 at a mean of 15 dB; Doppler over the symbol rate", *map(str, dopplers))
    flat = (1 - loss(ours("qpsk-1/2"), Mobile(15, doppler=each), 200) for each in dopplers)
    row("The whole band fades", *(f"{share:.0%}" for share in flat))

    bursts, cells = payloads_and_bursts("qpsk-1/2", PAYLOAD_BYTES, BATCH)[1], []
    for doppler in dopplers:
        faded = [selective_fading(burst, doppler, seed) for seed, burst in enumerate(bursts, 1)]
        out, _ = receive(fdpc.burst_rx(), Mobile(15)(faded, np.random.default_rng(1)))
        cells.append(f"{len(out) / BATCH:.0%}")
    row("Three paths fade one by one", *cells)


def levels() -> None:
    truths = (20, 25, 30, 35, 40)
    heading("Mode", "Peak over RMS", *(f"`snr_db` at {db} dB" for db in truths))
    for mode in TARGETS_DB:
        bursts, readings = payloads_and_bursts(mode, PAYLOAD_BYTES, BATCH)[1], []
        for esn0_db in truths:
            out, _ = receive(
                fdpc.burst_rx(), Mobile(esn0_db)(bursts[:10], np.random.default_rng(1))
            )
            readings.append(f"{np.mean([report['snr_db'] for report, _ in out]):.1f}")
        row(mode, f"{np.abs(bursts).max():.2f}", *readings)


if __name__ == "__main__":
    run_parts(__doc__, codes, copies, fading, levels)
