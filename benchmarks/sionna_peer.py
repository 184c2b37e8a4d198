"""Sionna's side of baselines.py. Sionna needs NumPy 2, so this runs in an environment of its own.

Its one argument is a request in JSON, and it prints the answer in JSON.
"""

from __future__ import annotations

import json
import sys
import time
import warnings
from collections.abc import Callable
from importlib.metadata import version
from typing import Any

import numpy as np
import torch
from sionna.phy.fec import ldpc, polar

Link = tuple[Callable[[Any], Any], Callable[[Any], Any]]  # the encoder and the decoder


def normalized_min_sum(*arguments: Any) -> Any:
    return 0.75 * ldpc.cn_update_minsum(*arguments)


class ScaledMinSumBP(polar.PolarBPDecoder):
    """The paper's polar decoder. Sionna's own has the exact check update."""

    def _boxplus(self, x: Any, y: Any) -> Any:
        return torch.maximum(torch.minimum(x, y), -torch.maximum(x, y)).mul_(0.9375)


def polar_bp(n: int, k: int) -> Link:
    frozen, _ = polar.utils.generate_5g_ranking(k, n)
    return polar.PolarEncoder(frozen, n), ScaledMinSumBP(frozen, n, num_iter=20)


def polar_list(n: int, k: int) -> Link:
    """The list is spent only on frames whose CRC fails without it, which is many times faster."""
    encoder = polar.Polar5GEncoder(k, n)
    quick = polar.Polar5GDecoder(encoder, "SC", return_crc_status=True)
    thorough = polar.Polar5GDecoder(encoder, "SCL", list_size=8)

    def decode(llr: Any) -> Any:
        bits, crc_holds = quick(llr)
        doubtful = ~crc_holds.reshape(-1).bool()
        if doubtful.any():
            bits[doubtful] = thorough(llr[doubtful])
        return bits

    return encoder, decode


def ldpc_bp(n: int, k: int) -> Link:
    encoder = ldpc.LDPC5GEncoder(k, n)
    return encoder, ldpc.LDPC5GDecoder(encoder, num_iter=50)


def flooding(n: int, k: int, checks: list[list[int]]) -> Link:
    """For an FDPC matrix: each parity bit is the one before, plus its row's message bits."""
    H = np.zeros((n - k, n), np.float32)
    for row, columns in enumerate(checks):
        H[row, columns] = 1
    message_part = torch.from_numpy(H[:, n - k :].T.copy())
    decoder = ldpc.LDPCBPDecoder(H, cn_update=normalized_min_sum, num_iter=5)
    return (
        lambda bits: torch.cat([(bits @ message_part).cumsum(1) % 2, bits], 1),
        lambda llr: decoder(llr)[:, n - k :],
    )


def transmit(encode: Callable[[Any], Any], frames: int, k: int, ebn0_db: float) -> tuple[Any, Any]:
    bits = torch.randint(0, 2, (frames, k)).float()
    symbols = 2 * encode(bits) - 1
    variance = symbols.shape[1] / (2 * k * 10 ** (ebn0_db / 10))
    return bits, 2 * (symbols + variance**0.5 * torch.randn(symbols.shape)) / variance


def measure(
    link: Link, k: int, frames: int, ebn0_db: float, errors: int, seconds: float
) -> dict[str, Any]:
    counts = {"frames": 0, "frame_errors": 0, "bit_errors": 0}
    start = time.monotonic()
    while counts["frame_errors"] < errors and time.monotonic() - start < seconds:
        bits, llr = transmit(link[0], frames, k, ebn0_db)
        wrong = link[1](llr) != bits
        counts["frames"] += frames
        counts["frame_errors"] += int(wrong.any(1).sum())
        counts["bit_errors"] += int(wrong.sum())
    return {"ebn0_db": ebn0_db, **counts, "seconds": time.monotonic() - start}


def curve(
    kind: str,
    n: int,
    k: int,
    points: list[float],
    errors: int,
    seconds: float,
    floor: float,
    **code: Any,
) -> list[dict[str, Any]]:
    """Ends with the first point below `floor`."""
    makers: dict[str, Callable[..., Link]] = {
        f.__name__: f for f in (polar_bp, polar_list, ldpc_bp, flooding)
    }
    link, measured = makers[kind](n, k, **code), []
    frames = (1 << 19 if kind == "polar_list" else 1 << 16) // n
    for ebn0_db in points:
        measured.append(point := measure(link, k, frames, ebn0_db, errors, seconds))
        if point["frame_errors"] < floor * point["frames"]:
            break
    return measured


def ldpc_5g(n: int, k: int, ebn0_db: float, frames: int) -> dict[str, Any]:
    """The matrix without its filler bits and unsent parity, and how Sionna decodes some frames."""
    encoder = ldpc.LDPC5GEncoder(k, n)
    punctured = 2 * encoder.z
    parity = n + punctured - k
    H = encoder.pcm[:parity, [*range(k), *range(encoder.k_ldpc, encoder.k_ldpc + parity)]].toarray()
    decoder = ldpc.LDPC5GDecoder(
        encoder, cn_update=normalized_min_sum, cn_schedule="layered", num_iter=5
    )
    bits, llr = transmit(encoder, frames, k, ebn0_db)
    decoded = torch.cat([decoder(part) for part in llr.split(250)])
    return {
        "H": H.astype(int).tolist(),
        "punctured": punctured,
        "bits": bits.int().tolist(),
        "words": encoder(bits[:20]).int().tolist(),
        "llr": llr.tolist(),
        "wrong": (decoded != bits).any(1).tolist(),
    }


def nr_words(codes: list[list[int]]) -> list[list[list[list[int]]]]:
    """Two random messages and their codewords, for each n, k, bits a symbol and rv."""
    samples = []
    for n, k, bits_per_symbol, rv in codes:
        bits = torch.randint(0, 2, (2, k)).float()
        words = ldpc.LDPC5GEncoder(k, n, bits_per_symbol)(bits, rv=[rv])[:, 0]
        samples.append([bits.int().tolist(), words.int().tolist()])
    return samples


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # that the CRC is of no use to a decoder without a list
    torch.manual_seed(1)
    torch.set_num_threads(1)
    request = json.loads(sys.argv[1])
    with torch.no_grad():
        job: Callable[..., Any] = curve if "kind" in request else ldpc_5g
        answer = nr_words(**request) if "codes" in request else job(**request)
    print(json.dumps({"version": version("sionna-no-rt"), "answer": answer}))
