"""The deframers: what they lose in lock and after a slip, their false frames and their speed."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from report import heading, row, run_parts
from stream_channel import SLIPS, Link, lost, no_signal
from timing import repeating_through, symbols_per_microsecond

from gnuradio import digital, fdpc, gr

SIGNALS = {1: "real", 2: "BPSK", 4: "QPSK", 8: "8PSK", 16: "16-QAM", 64: "64-QAM"}
CASES = [
    ("flex_64_16", 4),
    ("flex_64_44", 16),
    ("fdpc_128_80_tuned", 1),
    ("fdpc_256_192", 4),
    ("flex_256_64", 2),
    ("flex_600_450", 64),
    ("fdpc_1024_844_tuned", 8),
    ("flex_1024_256", 4),
    ("flex_1024_890", 4),
    ("flex_8192_2048", 4),
    ("flex_8192_6144", 16),
]
COLUMNS = ("Code", "Signal", "Marker")


def links() -> Iterator[tuple[tuple[str, str, str], Link]]:
    for marker in ("auto", ""):
        for name, points in CASES:
            code = fdpc.Code.named(name)
            if marker or code.n <= 1024:
                yield (name, SIGNALS[points], marker or "none"), Link(code, points, marker)


def in_lock() -> None:
    """Frames lost: by the deframer, when told everything, and when told everything at -0.1 dB."""
    heading(*COLUMNS, "Frames", "At FER 0.1", "At FER 0.005")
    for case, link in links():
        messages = link.messages(max(3000, min(40_000, 12_000_000 // link.code.n)))
        sent, cells = link.send(messages), []
        for fer in (0.1, 0.005):
            noise = link.noise(len(sent), link.threshold(fer))
            ours = link.receive(link.turned(sent + noise))
            told = [link.told_everything(sent + more * noise) for more in (1, 10**0.005)]
            cells.append(" / ".join(str(lost(messages, each)) for each in (ours, *told)))
        row(*case, len(messages), *cells)


def slips() -> None:
    """Frames lost for each event, beyond those that noise takes, 1 dB above FER 0.1."""
    events = 30
    heading(*COLUMNS, "Start", *SLIPS, "Fade of 10", "Extra frames a slip")
    for case, link in links():
        ebn0_db, apart = link.threshold() + 1, max(30, int(3000 / link.frame_symbols))
        starts = 0
        for _ in range(events):
            messages = link.messages(apart)
            symbols = link.noisy(link.send(messages), ebn0_db)
            lead = link.noisy(link.mapped(np.zeros(0, np.uint8), link.rng.integers(3000)), ebn0_db)
            starts += lost(messages[:1], link.receive(link.turned(np.append(lead, symbols))))
            starts -= lost(messages[:1], link.told_everything(symbols))

        messages = link.messages((events + 1) * apart)
        sent = link.send(messages)
        noise = link.noise(len(sent), ebn0_db)
        anyway = lost(messages, link.told_everything(sent + noise))
        slipped = [link.receive(link.slipped(sent + noise, kind, events)) for kind in SLIPS]
        counts = [starts, *(lost(messages, received) - anyway for received in slipped)]

        frame = (np.arange(len(sent)) / link.frame_symbols).astype(int)
        faded = np.where((frame % apart < 10) & (frame >= apart), 0, sent) + noise
        counts.append(
            lost(messages, link.receive(faded)) - lost(messages, link.told_everything(faded))
        )
        counts.append(len(slipped[1]) - len(messages))
        row(*case, *(f"{count / events:.1f}" for count in counts))


def false_frames() -> None:
    """In 1e8 symbols of each kind: 1e7, ten times over."""
    heading(*COLUMNS, *no_signal(20, np.random.default_rng(1)))
    for case, link in links():
        counts = []
        for symbols in no_signal(10_000_019, link.rng).values():  # a prime, so frames do not repeat
            deframer = link.deframer()
            repeating_through([deframer], link.items(symbols), 100_000_000)
            counts.append(deframer.frames())
        row(*case, *counts)


def speed() -> None:
    """Million symbols a second, beside the stock search for a marker in hard decisions."""
    peer = digital.correlate_access_code_tag_ff(f"{0x1ACFFC1D:032b}", 4, "marker")
    noise = np.random.default_rng(1).standard_normal(1_000_003, np.float32)
    stock = symbols_per_microsecond(peer, noise, 50_000_000)
    print(f"\ncorrelate_access_code_tag_ff: {stock:.0f} million bits a second")
    heading(
        *COLUMNS,
        "3 dB above FER 0.1",
        "Bits, over stock",
        "At it",
        "1 dB under",
        "Noise",
        "No frames",
    )
    for case, link in links():
        threshold = link.threshold()
        sent = link.send(link.messages(24 * int(20_000 / link.frame_symbols)))
        inputs = [link.noisy(sent, threshold + more) for more in (3, 0, -1)]
        inputs.append(link.noise(1_000_003, threshold))
        inputs.append(link.noisy(link.rng.choice(link.points, 1_000_003), threshold + 3))
        good, *rest = (
            symbols_per_microsecond(link.deframer(), link.items(each), 20_000_000)
            for each in inputs
        )
        row(
            *case,
            f"{good:.0f}",
            f"{good * link.bits / stock:.1f}",
            *(f"{each:.0f}" for each in rest),
        )


if __name__ == "__main__":
    gr.logging().set_default_level(gr.log_levels.err)
    run_parts(__doc__, in_lock, slips, false_frames, speed)
