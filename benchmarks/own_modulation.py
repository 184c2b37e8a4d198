"""The demapper beside the stock soft decoder, and the OFDM blocks beside the uncoded stock ones."""

from __future__ import annotations

import numpy as np
from echo_channel import bursts_of, gray, received, stock_delivered, through_echo
from report import heading, row, run_parts
from timing import processor_time, symbols_per_microsecond

from gnuradio import blocks, digital, fdpc, gr


def speed() -> None:
    rng = np.random.default_rng(1)
    scattered = rng.standard_normal(512).view(complex).tolist()
    cases = {f"Gray, {size} points": gray(size) for size in (2, 4, 8, 16, 64, 256, 1024)}
    cases["Stock 16QAM"] = digital.constellation_16qam()
    for size in (64, 256):
        cases[f"Differential {size}-QAM"] = digital.qam.qam_constellation(size)
        shuffled = rng.permutation(gray(size).points()).tolist()
        cases[f"{size}-QAM, random labels"] = digital.constellation_calcdist(shuffled, [], 1, 1)
    cases["256 random points"] = digital.constellation_calcdist(scattered, [], 1, 1)
    symbols = rng.standard_normal(1 << 15).view(complex).astype(np.complex64) / 2
    heading("Constellation", "Msymbol/s", "Stock", "Ratio")
    for name, constellation in cases.items():
        ours = symbols_per_microsecond(fdpc.demapper_cf(constellation), symbols, 20_000_000)
        peer = digital.constellation_soft_decoder_cf(constellation.base())
        stock = symbols_per_microsecond(peer, symbols, 1_000_000 // constellation.arity())
        row(name, f"{ours:.0f}", f"{stock:.2g}", f"{ours / stock:.0f}")


def stock_losses() -> None:
    code, frames = fdpc.Code.flex(1200, 900), 500
    heading("Gray QAM", "Eb/N0", f"Frames lost of {frames}", "With the stock soft decoder")
    for size, ebn0_db in [(16, 6), (64, 10), (64, 100), (256, 100)]:
        constellation = gray(size).base()
        rng, bits = np.random.default_rng(1), constellation.bits_per_symbol()
        messages = rng.integers(0, 2, (frames, code.k), np.uint8)
        labels = code.encode(messages).reshape(-1, bits) @ (1 << np.arange(bits)[::-1])
        sent = np.array(constellation.points())[labels]
        sigma = fdpc.noise_sigma(ebn0_db, code.rate) * np.sqrt(np.mean(abs(sent) ** 2) / bits)
        symbols = sent + sigma * rng.standard_normal(2 * len(sent)).view(complex)
        lost = []
        for make in (fdpc.demapper_cf, digital.constellation_soft_decoder_cf):
            graph, sink = gr.top_block(), blocks.vector_sink_b()
            source = blocks.vector_source_c(symbols.tolist())
            graph.connect(source, make(constellation), fdpc.decoder_fb(code), sink)
            graph.run()
            lost.append((np.reshape(sink.data(), messages.shape) != messages).any(axis=1).sum())
        row(size, "no noise" if ebn0_db == 100 else f"{ebn0_db} dB", *lost)


def echoes() -> None:
    channels = [(1, 0), (2, 2.1), (5, 3.1), (9, 4.2), (12, 1)]  # delay, and phase in radians
    packets, rng = 40, np.random.default_rng(1)
    heading("Points", "Code", "Bytes", "Sent", "Heard", "Delivered", "Stock")
    for size, k in [(2, 512), (4, 512), (4, 768), (8, 512), (16, 512), (16, 768), (64, 512)]:
        code, constellation = fdpc.Code.flex(1024, k), gray(size)
        bits = constellation.bits_per_symbol()
        for length in (40, 400, 1500):
            payloads = [rng.bytes(length) for _ in range(packets)]
            ours = bursts_of(fdpc.ofdm_tx(code, constellation), payloads)
            theirs = []
            if bits <= 3 and length <= 200 * bits:  # the stock blocks stall on longer ones
                peer = digital.ofdm_tx(
                    packet_length_tag_key="packet_len", bps_payload=bits, scramble_bits=True
                )
                theirs = bursts_of(peer, payloads)
            counts, stock = [], 0
            for delay, phase in channels:
                echo = 0.8 * np.exp(1j * phase)
                samples = through_echo(ours, delay, echo, seed=delay)
                out, heard = received(fdpc.ofdm_rx(code, constellation), samples)
                counts.append((heard, len(set(out) & set(payloads))))
                if theirs:
                    stock += stock_delivered(bits, through_echo(theirs, delay, echo, seed=delay))
            sizes = size, f"(1024,{k})", length, packets * len(channels)
            row(*sizes, *np.sum(counts, axis=0), stock if theirs else "")


def thresholds() -> None:
    code, rng, levels = fdpc.Code.flex(1024, 512), np.random.default_rng(1), range(2, 11)
    bursts = bursts_of(fdpc.ofdm_tx(code, gray(2)), [rng.bytes(20) for _ in range(100)])
    heading("Delivered of 100, by `threshold`", *(f"{db} dB" for db in levels))
    for threshold in (0.7, 0.3):
        receivers = (fdpc.ofdm_rx(code, gray(2), threshold=threshold) for _ in levels)
        heard = map(received, receivers, (through_echo(bursts, 1, 0, db) for db in levels))
        row(threshold, *(len(payloads) for payloads, _ in heard))


def ofdm_speed() -> None:
    code, rng = fdpc.Code.flex(1024, 512), np.random.default_rng(1)
    cases = {"Noise": (4, rng.standard_normal(8_000_000).view(complex))}
    for size, length, packets in [(4, 10, 1000), (4, 400, 200), (64, 1500, 200)]:
        payloads = [rng.bytes(length) for _ in range(packets)]
        bursts = bursts_of(fdpc.ofdm_tx(code, gray(size)), payloads)
        cases[f"{size} points, {length} bytes"] = size, through_echo(bursts, 1, 0, snr_db=30)
    heading("Input", "Msample/s")
    for name, (size, samples) in cases.items():
        graph, receiver = gr.top_block(), fdpc.ofdm_rx(code, gray(size))
        graph.connect(blocks.vector_source_c(samples.tolist()), receiver)
        row(name, f"{len(samples) / processor_time(graph) / 1e6:.2g}")
        receiver.disconnect_all()


if __name__ == "__main__":
    run_parts(__doc__, speed, stock_losses, echoes, thresholds, ofdm_speed)
