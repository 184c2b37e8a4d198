"""A framed stream in NumPy, as a receiver's loops leave it, and what a deframer makes of it."""

from __future__ import annotations

import tempfile
from dataclasses import dataclass
from typing import Any

import numpy as np
from echo_channel import gray
from numpy.typing import NDArray

from gnuradio import blocks, fdpc, gr

SLIPS = ("dropped", "added", "phase", "gain")


def run(block: Any, items: NDArray[Any], dtype: Any = np.float32) -> NDArray[Any]:
    """What a block puts out. Files are far quicker than vector sources and sinks."""
    with tempfile.TemporaryDirectory() as folder:
        items.tofile(f"{folder}/in")
        graph = gr.top_block()
        sink = blocks.file_sink(np.dtype(dtype).itemsize, f"{folder}/out")
        graph.connect(blocks.file_source(items.itemsize, f"{folder}/in"), block, sink)
        graph.run()
        sink.close()
        graph.disconnect_all()
        return np.fromfile(f"{folder}/out", dtype)


@dataclass
class Link:
    """`points` is their number, for Gray labels, or a list of them. 1 is real soft values."""

    code: Any
    points: Any = 4
    marker: str = "auto"
    scramble: bool = True
    seed: int = 1

    def __post_init__(self) -> None:
        self.rng = np.random.default_rng(self.seed)
        self.is_real = np.size(self.points) == 1 and self.points == 1
        if np.size(self.points) == 1:
            self.points = [-1, 1] if self.is_real else gray(self.points).points()
        self.points = np.array(self.points, complex) / np.sqrt(np.mean(np.abs(self.points) ** 2))
        self.bits = len(self.points).bit_length() - 1
        self.frame_bits = fdpc.framer_bb(self.code, self.marker).frame_bits()
        self.frame_symbols = self.frame_bits / self.bits

    def messages(self, frames: int) -> NDArray[np.uint8]:
        return self.rng.integers(0, 2, (frames, self.code.k), np.uint8)

    def framed(self, codewords: NDArray[np.uint8]) -> NDArray[np.uint8]:
        framer = fdpc.framer_bb(self.code, self.marker, self.scramble)
        return run(framer, codewords, np.uint8).reshape(-1, self.frame_bits)

    def mapped(self, bits: NDArray[np.uint8], lead: int = 0) -> NDArray[Any]:
        """Behind `lead` random bits."""
        filler = np.zeros(-(lead + bits.size) % self.bits, np.uint8)
        bits = np.concatenate([self.rng.integers(0, 2, lead, np.uint8), bits.ravel(), filler])
        labels = bits.reshape(-1, self.bits) @ (1 << np.arange(self.bits)[::-1])
        return np.asarray(self.points[labels], np.complex64)

    def send(self, messages: NDArray[np.uint8], lead: int = 0) -> NDArray[Any]:
        return self.mapped(self.framed(self.code.encode(messages)), lead)

    def noise(self, count: int, ebn0_db: float) -> NDArray[Any]:
        sigma = np.float32(fdpc.noise_sigma(ebn0_db, self.code.rate) / np.sqrt(self.bits))
        return sigma * self.rng.standard_normal(2 * count, np.float32).view(np.complex64)

    def noisy(self, symbols: NDArray[Any], ebn0_db: float) -> NDArray[Any]:
        return np.asarray(symbols + self.noise(len(symbols), ebn0_db))

    def turned(self, symbols: NDArray[Any]) -> NDArray[Any]:
        """By a random multiple of what the loops cannot tell, and perhaps mirrored."""
        turns = 2 if self.is_real else 8 if self.bits == 3 else 4
        symbols = symbols.conj() if self.rng.integers(2) else symbols
        return np.asarray(
            symbols * np.complex64(np.exp(2j * np.pi * self.rng.integers(turns) / turns))
        )

    def slipped(self, symbols: NDArray[Any], kind: str, count: int) -> NDArray[Any]:
        """With `count` slips of one of the SLIPS, spread evenly, each anywhere in its frame."""
        places = np.linspace(0, len(symbols), count + 2)[1:-1]
        places += self.frame_symbols * self.rng.random(count)
        first, *pieces = np.split(symbols, places.astype(int))
        gain: complex = 1
        for index, piece in enumerate(pieces):
            size = self.rng.choice([1, 2, 3, 7])
            if kind == "phase":
                gain *= -1 if self.is_real else 1j ** self.rng.integers(1, 4)
            if kind == "gain":
                gain *= self.rng.choice([1.2, 2, 10]) ** (-1.0) ** index
            ahead = {"dropped": piece[size:], "added": np.append(piece[size::-1][1:], piece)}
            pieces[index] = ahead.get(kind, piece) * np.complex64(gain)
        return np.concatenate([first, *pieces])

    def deframer(self) -> Any:
        if self.is_real:
            return fdpc.deframer_ff(self.code, self.marker, self.scramble)
        return fdpc.deframer_cf(self.code, self.points.tolist(), self.marker, self.scramble)

    def items(self, symbols: NDArray[Any]) -> NDArray[Any]:
        return symbols.real.astype(np.float32) if self.is_real else symbols.astype(np.complex64)

    def receive(self, symbols: NDArray[Any], deframer: Any = None) -> NDArray[np.uint8]:
        return self.decode(run(deframer or self.deframer(), self.items(symbols)))

    def told_everything(self, symbols: NDArray[Any]) -> NDArray[np.uint8]:
        """For symbols of gain 1 that start with a frame."""
        soft = run(fdpc.demapper_cf(self.points.tolist()), symbols.astype(np.complex64))
        frames = soft[: len(soft) - len(soft) % self.frame_bits].reshape(-1, self.frame_bits)
        signs = 1 - 2.0 * self.framed(np.zeros(self.code.n, np.uint8))
        return self.decode((frames * signs)[:, -self.code.n :])

    def decode(self, soft: NDArray[Any]) -> NDArray[np.uint8]:
        return np.asarray(fdpc.Decoder(self.code).decode(soft.reshape(-1, self.code.n)).bits)

    def threshold(self, fer: float = 0.1) -> float:
        """About the Eb/N0 at which a receiver that is told everything has this error rate."""
        messages = self.messages(int(10 / fer))
        symbols, low, high = self.send(messages), -2.0, 30.0
        for _ in range(8):
            middle = (low + high) / 2
            failed = lost(messages, self.told_everything(self.noisy(symbols, middle)))
            low, high = (middle, high) if failed > fer * len(messages) else (low, middle)
        return high


def no_signal(count: int, rng: np.random.Generator) -> dict[str, NDArray[Any]]:
    """Inputs that hold no frame. The carrier changes its frequency and its noise 20 times."""
    noise = rng.standard_normal(2 * count, np.float32).view(np.complex64)
    steps = np.arange(count) * 20 // count
    frequency = np.append([0, 0, 1e-4, 0.125, 0.25, 0.5], rng.random(14))[steps]
    carrier = np.exp(2j * np.pi * (frequency * np.arange(count) + rng.random(20)[steps]))
    return {
        "noise": noise,
        "silence": np.zeros(count, np.complex64),
        "carrier": carrier + rng.choice([0, 0, 0.1, 0.5], 20)[steps] * noise,
        "NaN": np.where(rng.random(count) < steps / 10, np.nan, noise),
    }


def lost(sent: NDArray[np.uint8], received: NDArray[np.uint8]) -> int:
    arrived = {frame.tobytes() for frame in received}
    return sum(frame.tobytes() not in arrived for frame in sent)
