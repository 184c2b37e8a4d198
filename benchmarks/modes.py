"""Measures the modes beside liquid-dsp, and prints Markdown tables.

Run it with nothing else running: scripts/run python3 benchmarks/modes.py [PART...]
The part `sensitivity` also draws modes.png, in the current folder.
"""

from __future__ import annotations

import dataclasses
import functools
import itertools
import math
import tempfile
import time
from collections.abc import Callable

import liquid_peer
import numpy as np
from antenna_channel import echo, scattering
from liquid_peer import Liquid
from matplotlib.figure import Figure
from mode_channel import Mobile, count_delivered, payloads_and_bursts
from radio_channel import receive
from report import heading, row, run_parts

from gnuradio import blocks, fdpc, gr

PAYLOAD_BYTES = 500
BATCH = 100
TARGETS_DB = dict(zip(fdpc.MODES, [-4.5, -1.0, 2.0, 5.0, 7.4, 11.3, 18.5]))
# Debian's build has no convolutional or Reed-Solomon code. Each has an Es/N0 to start from.
PEERS = {Liquid("qpsk", "g2412"): 9, Liquid("qpsk", "h128"): 10, Liquid("qam16", "g2412"): 17}
HARD_CHANNELS = {
    "Rayleigh fading, Doppler 0.1% of the symbol rate": ("qpsk-1/2", Mobile(11, doppler=1e-3)),
    "A gap of 3% of the burst": ("qpsk-1/2", Mobile(4, gap=0.03)),
    "Random echoes, RMS spread 2 symbols": ("qpsk-1/2", Mobile(7, profile=scattering(2))),
    "An echo of 0.7 at 1.5 symbols": ("16qam-1/2", Mobile(12, profile=echo(0.7, 1.5))),
}

Link = Callable[[Mobile, int], int]
"""Takes a channel and a seed, and tells how many of BATCH packets arrive."""


def ours(mode: str, size: int = PAYLOAD_BYTES) -> Link:
    return lambda channel, seed: count_delivered(mode, size, channel, BATCH, seed)


def theirs(peer: Liquid) -> Link:
    payloads = [np.random.default_rng(i).bytes(PAYLOAD_BYTES) for i in range(BATCH)]
    bursts = list(map(peer.modulate, payloads))

    def link(channel: Mobile, seed: int) -> int:
        samples = dataclasses.replace(channel, sps=liquid_peer.SPS)(
            bursts, np.random.default_rng(seed)
        )
        return len(set(peer.receive(samples)) & set(payloads))

    return link


def steady(channel: Mobile) -> Mobile:
    """The peer's narrow loops lose packets to the usual carrier at any SNR."""
    return dataclasses.replace(channel, carrier_offset=0.002, phase_noise=0)


def loss(link: Link, channel: Mobile, packets: int, enough: int = 10**9) -> float:
    lost = sent = 0
    while sent < packets and lost < enough:
        lost, sent = lost + BATCH - link(channel, sent), sent + BATCH
    return lost / sent


def esn0_for(link: Link, channel: Mobile, goal: float, step_db: float) -> float:
    """Between the two points of a grid that lie either side of the goal; infinite above 30 dB."""
    packets = round(15 / goal)

    @functools.cache
    def excess(steps: int) -> float:
        here = dataclasses.replace(channel, esn0_db=channel.esn0_db + steps * step_db)
        return math.log(max(loss(link, here, packets, 30), 0.5 / packets) / goal)

    below = 0
    while excess(below) <= 0:
        below -= 1
    while excess(below + 1) > 0:
        below += 1
        if channel.esn0_db + below * step_db > 30:
            return math.inf
    return channel.esn0_db + step_db * (below + excess(below) / (excess(below) - excess(below + 1)))


def symbols_of(mode: str, size: int) -> float:
    """The pulses have unit energy, so the bursts' energy counts their symbols."""
    return float(np.mean(np.sum(np.abs(payloads_and_bursts(mode, size, 20)[1]) ** 2, 1))) / 4


def draw(points: dict[str, tuple[float, float]], peers: list[tuple[float, float]]) -> None:
    figure = Figure((7, 4.2), layout="constrained")
    axes, esn0_db = figure.subplots(), np.linspace(-8, 26, 100)
    axes.plot(esn0_db, np.log2(1 + 10 ** (esn0_db / 10)), color="gray", label="Capacity")
    needed, efficiency = zip(*points.values())
    nominal = [0.25, 0.5, 1, 1.5, 2, 3, 5]
    axes.plot(needed, nominal, "o", mfc="none", color="C0", label="Modes, the data symbols alone")
    axes.plot(needed, efficiency, "o-", color="C0", label="Modes, with all overhead")
    for mode, point in points.items():
        axes.annotate(mode, point, (5, -10), textcoords="offset points", fontsize=8)
    if peers:
        axes.plot(*zip(*peers), "s", color="C1", label="liquid-dsp at its best, with all overhead")
    axes.set(xlabel="Es/N0 for 99% of 500-byte packets, dB", ylabel="Bits a symbol", ylim=(-0.2, 6))
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig("modes.png", dpi=110)


def sensitivity() -> None:
    heading("Signal", "Bytes", "Es/N0 for 99%", "Bits a symbol", "Energy a payload bit")

    def report(name: str, size: int, needed: float, symbols: float) -> tuple[float, float]:
        bits = 8 * size / symbols
        levels = [
            f"{db:.1f} dB" if db < 99 else "never" for db in (needed, needed - 10 * np.log10(bits))
        ]
        row(name, size, levels[0], f"{bits:.2f}", levels[1])
        return needed, bits

    def measure(mode: str, size: int, first_db: float) -> tuple[float, float]:
        needed = esn0_for(ours(mode, size), Mobile(first_db), 0.01, 0.25)
        return report(mode, size, needed, symbols_of(mode, size))

    points = {
        mode: measure(mode, PAYLOAD_BYTES, target - (1.5 if mode == "bpsk-1/4" else 1))
        for mode, target in TARGETS_DB.items()
    }
    measure("bpsk-1/4", 20, -5)
    peers = []
    for peer, first_db in PEERS.items() if liquid_peer.is_installed() else ():
        symbols = np.sum(np.abs(peer.modulate(bytes(PAYLOAD_BYTES))) ** 2) / liquid_peer.SPS
        for note, channel in {
            "": Mobile(first_db),
            ", steady carrier": steady(Mobile(first_db)),
        }.items():
            needed = esn0_for(theirs(peer), channel, 0.01, 1)
            point = report(f"liquid-dsp: {peer}{note}", PAYLOAD_BYTES, needed, symbols)
        peers.append(point)
    draw(points, peers)


def phase_noise() -> None:
    steps = (0.02, 0.03, 0.05, 0.07, 0.1)
    heading("Delivered 1 dB above the target", *(f"{step} rad" for step in steps))
    for mode in fdpc.MODES[4:]:
        channels = (Mobile(TARGETS_DB[mode] + 1, phase_noise=step) for step in steps)
        row(mode, *(f"{1 - loss(ours(mode), channel, 300, 100):.1%}" for channel in channels))


def channels() -> None:
    heading(
        "Channel", "Mode", "Es/N0", "Delivered", "Es/N0 for 95%", "liquid-dsp there", "At 25 dB"
    )
    for name, (mode, channel) in HARD_CHANNELS.items():
        cells = ["not installed"] * 2
        if liquid_peer.is_installed():
            modulation = "qpsk" if mode.startswith("qpsk") else "qam16"
            links = [theirs(Liquid(modulation, "g2412", is_ofdm=kind)) for kind in (False, True)]
            cells = [
                f"{max(1 - loss(link, steady(there), 200) for link in links):.0%}"
                for there in (channel, dataclasses.replace(channel, esn0_db=25))
            ]
        start = dataclasses.replace(channel, esn0_db=channel.esn0_db - 2)
        row(
            *(name, mode, f"{channel.esn0_db:g} dB", f"{1 - loss(ours(mode), channel, 500):.1%}"),
            *(f"{esn0_for(ours(mode), start, 0.05, 0.5):.1f} dB", *cells),
        )


def speed_at(mode: str, size: int, esn0_db: float, samples: int) -> float:
    """In Msample/s, by the time of every thread. The file repeats, so copies must not add up."""
    bursts = payloads_and_bursts(mode, size, BATCH)[1]
    with tempfile.NamedTemporaryFile() as file:
        Mobile(esn0_db)(bursts, np.random.default_rng(1)).tofile(file.name)
        graph, source = gr.top_block(), blocks.file_source(8, file.name, True)
        graph.connect(source, blocks.head(8, samples), fdpc.burst_rx(combine=False))
        start = time.process_time()
        graph.run()
    return samples / (time.process_time() - start) / 1e6


def speed() -> None:
    """The best of three rounds, which lie far apart since a shared machine has slow spells."""
    sizes = (20, 100, 500)
    best: dict[tuple[str, int], dict[float, float]] = {}
    for _, (mode, target), size in itertools.product(range(3), TARGETS_DB.items(), sizes):
        speeds = best.setdefault((mode, size), {})
        for db in {target + 1, -7, -5, target - 2, target - 2.5}:
            samples = 4 * 10**6 if db > target else 10**6
            speeds[db] = max(speeds.get(db, 0), speed_at(mode, size, db, samples))
    heading("Good signal, worst Es/N0", *(f"{size} bytes" for size in sizes))
    for mode, target in TARGETS_DB.items():
        cells = (best[mode, size] for size in sizes)
        row(mode, *(f"{cell[target + 1]:.0f}, {min(cell.values()):.1f}" for cell in cells))


def wrong_payloads() -> None:
    """Short packets, since their codes pass a wrong word most often."""
    heading("Packets of 4 bytes near the threshold", "Sent", "Failed", "Wrong")
    for mode, esn0_db in {"qpsk-3/4": 3.5, "16qam-3/4": 10, "64qam-5/6": 16}.items():
        payloads, bursts = payloads_and_bursts(mode, 4, 2000, 2)
        random, rounds = np.random.default_rng(1), 167
        clean = Mobile(100, 2, max_gap=0)(bursts, random)
        failed = wrong = 0
        for _ in range(rounds):
            noise = random.standard_normal(2 * len(clean), np.float32).view(np.complex64)
            out, fail = receive(fdpc.burst_rx(sps=2), clean + noise * 10 ** (-esn0_db / 20))
            failed += len(fail)
            wrong += sum(payloads[report["sequence"]] != data for report, data in out)
        row(f"{mode}, {esn0_db} dB", rounds * len(bursts), failed, wrong)


if __name__ == "__main__":
    run_parts(__doc__, sensitivity, phase_noise, channels, speed, wrong_payloads)
