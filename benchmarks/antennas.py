"""Measures the burst receiver through echoes, interference and offsets, and prints Markdown tables.

Run it with nothing else running: scripts/run python3 benchmarks/antennas.py [PART...]
"""

from __future__ import annotations

import dataclasses
import functools
import math
import tempfile
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from antenna_channel import Antenna, Profile, echo, scattering, selective_fading
from radio_channel import Samples, modulate, receive
from report import heading, row, run_parts

from gnuradio import blocks, fdpc, gr

CODE = fdpc.Code.named("fdpc_256_192_tuned")
PAYLOAD_BYTES = 200
PACKETS = 200
STEP_DB = 0.5
CHANNELS = {
    "Clean": Antenna(3),
    "An echo of 0.7 at 1.5 symbols": Antenna(8, profile=echo(0.7, 1.5)),
    "An echo of 0.9 at 3 symbols": Antenna(8, profile=echo(0.9, 3)),
    "Random echoes, RMS spread 1 symbol": Antenna(8, profile=scattering(1)),
    "Random echoes, RMS spread 2 symbols": Antenna(9, profile=scattering(2)),
    "A tone 10 dB above the signal": Antenna(6, tone_db=10),
    "Impulses 30 dB above it, on 0.2% of the samples": Antenna(6, impulse_db=30),
    "A drift of 8e-6 cycles a symbol squared": Antenna(6, drift=8e-6),
    "An offset of 20%, with `max_offset=0.25`": Antenna(4, carrier_offset=0, fixed_offset=0.2),
}


@functools.cache
def payloads_and_bursts() -> tuple[list[bytes], list[Samples]]:
    payloads = [np.random.default_rng(i).bytes(PAYLOAD_BYTES) for i in range(PACKETS)]
    return payloads, modulate(CODE, payloads)


def receiver_for(channel: Antenna) -> Any:
    return fdpc.burst_rx(CODE, osd_order=2, max_offset=0.05 + channel.fixed_offset)


def samples_of(channel: Antenna, packets: int = PACKETS) -> Samples:
    random, bursts = np.random.default_rng(1), payloads_and_bursts()[1][:packets]
    return np.concatenate([channel(bursts[i : i + 10], random) for i in range(0, packets, 10)])


def share_delivered(receiver: Any, samples: Samples, packets: int = PACKETS) -> float:
    delivered, _ = receive(receiver, samples)
    payloads = payloads_and_bursts()[0]
    if any(payloads[report["sequence"]] != data for report, data in delivered):
        raise SystemExit("a wrong payload was delivered")
    return len(delivered) / packets


def through(channel: Antenna, esn0_db: float, packets: int = PACKETS) -> float:
    samples = samples_of(dataclasses.replace(channel, esn0_db=esn0_db), packets)
    return share_delivered(receiver_for(channel), samples, packets)


def esn0_for_most(delivery: Callable[[float], float], esn0_db: float) -> float:
    """Where 95% arrive, between the two points of a grid that lie either side of that."""

    def loss(esn0_db: float) -> float:
        return math.log(max(1 - delivery(esn0_db), 0.5 / PACKETS) / 0.05)

    here = loss(esn0_db)
    step = STEP_DB if here > 0 else -STEP_DB
    while ((there := loss(esn0_db + step)) > 0) == (here > 0):
        esn0_db, here = esn0_db + step, there
    return esn0_db + step * here / (here - there)


def equalized_esn0(profile: Profile, esn0_db: float, random: np.random.Generator) -> float:
    """What an endless MMSE filter for real symbols leaves, if it knows the paths."""
    delays, gains = profile(random)
    cycles = (np.arange(512) + 0.5) / 256 - 1
    pulse = np.cos(np.pi / 2 * ((abs(cycles) - 0.325) / 0.35).clip(0, 1)) ** 2
    arriving = pulse * abs(np.exp(-2j * np.pi * np.outer(cycles, delays)) @ gains) ** 2
    folded = arriving[:256] + arriving[256:]
    both_sides = (folded + folded[::-1]) / (2 * folded.mean())
    return float(1 / np.mean(1 / (1 + 2 * 10 ** (esn0_db / 10) * both_sides)) - 1) / 2


def with_known_channel(profile: Profile | None, esn0_db: float) -> float:
    """With perfect synchronization, no interferer, and what the filter leaves taken as Gaussian."""
    random, packets = np.random.default_rng(1), 1000
    ratios = [equalized_esn0(profile or echo(0, 0), esn0_db, random) for _ in range(packets)]
    frames, spare = divmod(8 * (PAYLOAD_BYTES + 4), CODE.k)
    bits = random.integers(0, 2, (packets, frames + 1, CODE.k), np.uint8)
    bits[:, -1, spare:] = 0
    soft = random.standard_normal((packets, frames + 1, CODE.n), np.float32)
    soft = soft / np.sqrt(2 * np.array(ratios))[:, None, None] + (2.0 * CODE.encode(bits) - 1)
    soft[:, -1, CODE.info_positions[spare:]] = -np.inf
    return float((fdpc.Decoder(CODE, osd_order=2).decode(soft).bits == bits).all((1, 2)).mean())


def delivery() -> None:
    heading("Channel", "Es/N0", "Delivered", "Es/N0 for 95%", "Knowing the channel", "Loss")
    known = functools.cache(
        lambda profile: esn0_for_most(functools.partial(with_known_channel, profile), 3.5)
    )
    for name, channel in CHANNELS.items():
        ideal = known(channel.profile)
        needed = esn0_for_most(functools.partial(through, channel), ideal)
        delivered = f"{through(channel, channel.esn0_db):.1%}"
        levels = (f"{db:.1f} dB" for db in (needed, ideal, needed - ideal))
        row(name, f"{channel.esn0_db:g} dB", delivered, *levels)


def limits() -> None:
    heading("At 10 dB", "Delivered")
    harder = {
        "An echo of 0.9 at 12 symbols": Antenna(10, profile=echo(0.9, 12)),
        "An echo of 0.9 at 20 symbols": Antenna(10, profile=echo(0.9, 20)),
        "Random echoes, RMS spread 4 symbols": Antenna(10, profile=scattering(4)),
        "Random echoes, RMS spread 6 symbols": Antenna(10, profile=scattering(6)),
        "A tone 20 dB above the signal": Antenna(10, tone_db=20),
        "A tone 30 dB above the signal": Antenna(10, tone_db=30),
        "Impulses on 2% of the samples": Antenna(10, impulse_db=30, impulse_share=0.02),
        "A drift of 2e-5": Antenna(10, drift=2e-5),
        "A drift of 5e-5": Antenna(10, drift=5e-5),
        "An offset of 30%": Antenna(10, carrier_offset=0, fixed_offset=0.3),
    }
    for name, channel in harder.items():
        row(name, f"{through(channel, 10, 100):.0%}")

    heading("GNU Radio's selective fading, at a mean of 15 dB", "Delivered")
    bursts, random = payloads_and_bursts()[1][:50], np.random.default_rng(1)
    for doppler in (1e-5, 1e-4, 3e-4, 1e-3):
        faded = [selective_fading(burst, doppler, seed) for seed, burst in enumerate(bursts, 1)]
        share = share_delivered(receiver_for(Antenna(15)), Antenna(15)(faded, random), len(bursts))
        row(f"A Doppler shift of {doppler:g} symbol rates", f"{share:.0%}")


def speed() -> None:
    heading("Channel", "Speed")
    for name, channel in CHANNELS.items():
        samples = np.tile(samples_of(channel, 100), 10)
        with tempfile.NamedTemporaryFile() as file:
            samples.tofile(file.name)
            graph = gr.top_block()
            graph.connect(
                blocks.file_source(gr.sizeof_gr_complex, file.name), receiver_for(channel)
            )
            start = time.perf_counter()
            graph.run()
        row(name, f"{len(samples) / (time.perf_counter() - start) / 1e6:.0f} Msample/s")


if __name__ == "__main__":
    run_parts(__doc__, delivery, limits, speed)
