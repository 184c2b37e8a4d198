"""Measures the peers that `fdpc reproduce` draws, and rewrites their result files.

Run it through scripts/baselines, which installs Sionna. All of it takes about half an hour.
`scripts/baselines nr` only compares the two 5G encoders.
"""

from __future__ import annotations

import argparse
import json
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from report import heading, row

from gnuradio import fdpc

HERE = Path(__file__).resolve().parent
FOLDER = HERE.parent / "python/fdpc/_simulation/baselines"
SIZES = {(128, 80): 2.0, (256, 164): 2.0, (256, 192): 2.5, (1024, 844): 3.0}  # and the first Eb/N0
ERRORS = 100
Size = tuple[int, int]


def levels(size: Size) -> list[float]:
    step = 0.25 if size[0] > 256 else 0.5
    return [SIZES[size] + step * i for i in range(12)]


class Sionna:
    def __init__(self, python: str) -> None:
        self._python = python
        self.name = "Sionna"

    def ask(self, **request: Any) -> Any:
        command = [self._python, str(HERE / "sionna_peer.py"), json.dumps(request)]
        reply = json.loads(subprocess.check_output(command))
        self.name = f"Sionna {reply['version']}"
        return reply["answer"]


def save(name: str, size: Size, label: str, points: list[fdpc.ErrorRate], **settings: Any) -> None:
    result = fdpc.SimulationResult(label, {"n": size[0], "k": size[1]}, settings, points)
    result.save(FOLDER / f"{name}_{size[0]}_{size[1]}.json")
    row(size, label, ", ".join(f"{p.ebn0_db:g} dB: {p.fer:.1e}" for p in points))


def sionna_curve(sionna: Sionna, kind: str, size: Size) -> None:
    label, floor, code = {
        "polar_bp": ("Polar, scaled min-sum BP, 20 iterations", 1e-3, {}),
        "polar_list": ("5G polar, CRC-aided list of 8", 3e-4, {}),
        "ldpc_bp": ("5G LDPC, exact BP, 50 iterations", 1e-3, {}),
        "flooding": ("FDPC, flooding NMS", 2e-4, {"checks": fdpc.Code(*size).checks}),
    }[kind]
    n, k = size
    limits = {"errors": ERRORS, "seconds": 150 if n > 256 else 60, "floor": floor}
    # Coarser steps where a frame takes Sionna longest.
    points = levels(size)[:: 2 if kind == "polar_bp" and n > 256 else 1]
    counts = sionna.ask(kind=kind, n=n, k=k, points=points, **limits, **code)
    save(kind, size, label, [fdpc.ErrorRate(k, **point) for point in counts], decoder=sionna.name)


class Ldpc5g:
    """Sionna's matrix in our float32 decoder, which is a thousand times faster than Sionna's."""

    def __init__(self, sionna: Sionna, size: Size) -> None:
        self.size = size
        self._sample = sionna.ask(n=size[0], k=size[1], ebn0_db=SIZES[size] + 1, frames=2000)
        self.code = fdpc.Code.from_matrix(np.array(self._sample["H"]))
        self._punctured = self._sample["punctured"]

    def _decode(self, soft: Any, iterations: int) -> Any:
        """5G's message is the first k bits, whichever bits our encoder takes for its own."""
        decoder = fdpc.Decoder(self.code, T=0, max_iter=iterations, precision="float32")
        received = np.pad(soft, ((0, 0), (self._punctured, 0)))
        return decoder.decode(received).codeword[:, : self.size[1]]

    def check_agreement(self) -> dict[str, int]:
        bits, sent = np.array(self._sample["bits"]), np.array(self._sample["words"])
        words = np.hstack([bits[: len(sent), : self._punctured], sent])
        ours = (self._decode(np.array(self._sample["llr"]), 5) != bits).any(axis=1)
        theirs = np.array(self._sample["wrong"])
        found = {
            "frames": len(bits),
            "ours": ours.sum(),
            "sionna": theirs.sum(),
            "both": (ours & theirs).sum(),
        }
        if self.code.k != self.size[1] or (words @ self.code.H.T % 2).any():
            raise SystemExit(f"{self.size}: Sionna's words are not those of the matrix")
        if (ours != theirs).sum() > 0.1 * theirs.sum():
            raise SystemExit(f"{self.size}: the two decoders disagree: {found}")
        return {name: int(count) for name, count in found.items()}

    def curve(self, iterations_at: Callable[[float], int]) -> list[fdpc.ErrorRate]:
        (n, k), random, points = self.size, np.random.default_rng(1), []
        for ebn0_db in levels(self.size):
            point, iterations = fdpc.ErrorRate(k, ebn0_db), iterations_at(ebn0_db)
            while point.frame_errors < 2 * ERRORS and point.frames * n < 5e8:
                words = self.code.encode(random.integers(0, 2, ((1 << 19) // n, k), np.uint8))
                soft = random.standard_normal((len(words), n), np.float32)
                soft *= fdpc.noise_sigma(ebn0_db, k / n)
                soft += words[:, self._punctured :] * np.float32(2) - 1
                wrong = (self._decode(soft, iterations) != words[:, :k]).sum(axis=1)
                counts = {"frame_errors": np.count_nonzero(wrong), "bit_errors": int(wrong.sum())}
                point += fdpc.ErrorRate(k, ebn0_db, frames=len(words), **counts)
            points.append(point)
            if point.fer < 1e-4:
                break
        return points

    def equal_work(self, ebn0_db: float) -> int:
        """The paper's count of its own work, 5 * (1 + T * P_fail) iterations, on 5G's edges."""
        ours = fdpc.Code(*self.size)
        (lnms,) = fdpc.simulate(ours, ebn0_db, T=0, errors=1000, max_frames=1e5).points
        work: float = 5 * (1 + 128 * lnms.fer) * sum(map(len, ours.checks))
        return round(work / sum(map(len, self.code.checks)))


def ldpc_curves(sionna: Sionna, size: Size) -> None:
    peer = Ldpc5g(sionna, size)
    facts = {"matrix": sionna.name, "errors_on_the_same_frames": peer.check_agreement()}
    for count in (5, 50):
        points = peer.curve(lambda _, count=count: count)  # type: ignore[misc]
        save(f"ldpc_{count}", size, f"5G LDPC, {count} iterations", points, **facts)
    budgets = {ebn0_db: peer.equal_work(ebn0_db) for ebn0_db in levels(size)}
    points = peer.curve(budgets.__getitem__)
    used = [budgets[point.ebn0_db] for point in points]
    save("ldpc_equal", size, "5G LDPC, equal work", points, max_iter=used, **facts)


def compare_nr_encoders(sionna: Sionna) -> None:
    """At random sizes. Sionna repeats no bits, so each rate is one that its base graph reaches."""
    random, codes, count = np.random.default_rng(1), [], 240
    for i in range(count):
        k, bits_per_symbol = round(40 * (8448 / 40) ** random.random()), (1, 2, 4, 6, 8, 10)[i % 6]
        rate = random.uniform(0.22 if k <= 3824 else 0.34, 0.93)
        n = bits_per_symbol * int(np.ceil(k / rate / bits_per_symbol))
        codes.append((n, k, bits_per_symbol, i // 6 % 4))
    answers = sionna.ask(codes=codes)
    assert len(answers) == count
    for arguments, (bits, words) in zip(codes, answers):
        code = fdpc.Code.nr(*arguments)
        if not np.array_equal(code.encode(bits), words):
            raise SystemExit(f"{code.description}: {sionna.name} sends other bits")
    print(f"Code.nr sends the same bits as {sionna.name} at {count} random sizes\n")


def main() -> None:
    kinds = ["ldpc", "polar_list", "flooding", "polar_bp", "ldpc_bp"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", help="an interpreter that has Sionna")
    parser.add_argument("kinds", nargs="*", choices=["nr", *kinds, []], help="(default: all)")
    arguments = parser.parse_args()
    sionna = Sionna(arguments.python)
    if not arguments.kinds or "nr" in arguments.kinds:
        compare_nr_encoders(sionna)
    curves = [kind for kind in arguments.kinds or kinds if kind != "nr"]
    if curves:
        heading("Size", "Peer", "FER")
    for kind in curves:
        for size in SIZES:
            if kind == "ldpc":
                ldpc_curves(sionna, size)
            elif kind != "ldpc_bp" or size == (256, 192):  # one size shows what min-sum gives up
                sionna_curve(sionna, kind, size)


if __name__ == "__main__":
    main()
