"""A channel in real time between the FIFOs of the tests' radio driver, for two stations."""

from __future__ import annotations

import contextlib
import fcntl
import os
import select
import subprocess
import threading
import time
from pathlib import Path

import numpy as np
from mode_channel import rayleigh
from radio_channel import Samples

RATE, SPS = 1_000_000, 4
_STEP = 2048  # samples
_STEP_BYTES = 8 * _STEP
_SET_PIPE_SIZE = 1031  # Python 3.9 has no name for it
_SIGNAL_RMS = 0.5
_DIRECT_SHARE = 0.8  # of a fading signal's power
_FADING_STEPS = 1 << 15


def build_driver(folder: Path) -> dict[str, str]:
    """The environment in which SoapySDR loads tests/cpp/file_radio.cc, and no other driver."""
    if not (module := folder / "libfdpc_file.so").exists():
        folder.mkdir(exist_ok=True)
        source = Path(__file__).parents[1] / "tests/cpp/file_radio.cc"
        compiler = ["c++", "-std=c++17", "-O1", "-shared", "-fPIC"]
        subprocess.run([*compiler, str(source), "-lSoapySDR", "-o", str(module)], check=True)
    return {"SOAPY_SDR_PLUGIN_PATH": str(folder), "SOAPY_SDR_ROOT": str(folder)}


class _Antenna:
    """A station may come and go at the other ends of its FIFOs."""

    def __init__(self, folder: Path, address: int) -> None:
        self.tx, self.rx = folder / f"tx{address}", folder / f"rx{address}"
        for path in self.tx, self.rx:
            os.mkfifo(path)
        self._sent = os.open(self.tx, os.O_RDONLY | os.O_NONBLOCK)
        fcntl.fcntl(self._sent, _SET_PIPE_SIZE, _STEP_BYTES)
        self._heard: int | None = None
        self._unread = self._unwritten = b""

    def take(self) -> Samples:
        """It waits for a transmitter that is late, so that a busy computer cuts no burst."""
        while len(self._unread) < _STEP_BYTES:
            try:
                data = os.read(self._sent, _STEP_BYTES - len(self._unread))
            except BlockingIOError:
                if select.select([self._sent], [], [], 0.1)[0]:
                    continue
                return np.zeros(_STEP, np.complex64)
            self._unread = self._unread + data if data else bytes(_STEP_BYTES)
        data, self._unread = self._unread, b""
        return np.frombuffer(data, np.complex64)

    def give(self, samples: Samples) -> None:
        try:
            if self._heard is None:
                self._heard = os.open(self.rx, os.O_WRONLY | os.O_NONBLOCK)
                fcntl.fcntl(self._heard, _SET_PIPE_SIZE, 1 << 20)
            self._unwritten = self._unwritten or samples.tobytes()
            with contextlib.suppress(BlockingIOError):
                self._unwritten = self._unwritten[os.write(self._heard, self._unwritten) :]
        except OSError:
            self.hang_up()

    def hang_up(self) -> None:
        if self._heard is not None:
            os.close(self._heard)
        self._heard, self._unwritten = None, b""

    def close(self) -> None:
        self.hang_up()
        os.close(self._sent)


class LiveAir:
    """The fading is Rician, with a Doppler shift in Hz. `buffers` is a delay in seconds.

    On one frequency, a station hears itself 20 dB above its peer.
    """

    def __init__(
        self,
        folder: Path,
        esn0_db: float,
        doppler: float = 0,
        buffers: float = 0,
        one_frequency: bool = False,
    ) -> None:
        self.esn0_db, self._one_frequency = esn0_db, one_frequency
        self._antennas = [_Antenna(folder, address) for address in (1, 2)]
        self._random = np.random.default_rng(1)
        self._gains = np.ones((2, _FADING_STEPS), np.complex64)
        for gains in self._gains if doppler else ():
            scattered = rayleigh(_FADING_STEPS, doppler * _STEP / RATE, self._random)
            gains[:] = _DIRECT_SHARE**0.5 + (1 - _DIRECT_SHARE) ** 0.5 * scattered
        self._on_the_way = np.zeros((1 + round(buffers * RATE / _STEP), 2, _STEP), np.complex64)
        self._is_over, self._thread = threading.Event(), threading.Thread(target=self._run)

    def flags(self, address: int, is_one_radio: bool = True) -> list[str]:
        """For `fdpc link`."""
        antenna, peer = self._antennas[address - 1], 3 - address
        sent, heard = (433e6 + 1e6 * (not self._one_frequency) * one for one in (address, peer))
        flags = [f"--address={address}", f"--peer={peer}", f"--freq={sent}", f"--rx-freq={heard}"]
        if is_one_radio:
            return [*flags, f"--device=fdpc_file,path={antenna.tx},rx_path={antenna.rx}"]
        return [
            *flags,
            f"--device=fdpc_file,path={antenna.tx}",
            f"--rx-device=fdpc_file,path={antenna.rx}",
        ]

    def _run(self) -> None:
        noise = self._random.standard_normal(1 << 22, np.float32).view(np.complex64)
        ramp = np.arange(_STEP, dtype=np.float32) / _STEP
        offset = np.exp(2j * np.pi * 20 * ramp).astype(np.complex64)  # 10 kHz
        due, step = time.monotonic(), 0
        while not self._is_over.wait(max(0, due - time.monotonic())):
            due, step = max(due, time.monotonic() - 0.05) + _STEP / RATE, step + 1
            self._on_the_way[step % len(self._on_the_way)] = [one.take() for one in self._antennas]
            sent = self._on_the_way[(step + 1) % len(self._on_the_way)]
            level = 10 ** (self.esn0_db / 20) / _SIGNAL_RMS * (2 / SPS) ** 0.5
            for here, antenna in enumerate(self._antennas):
                first, last = self._gains[here].take([step, step + 1], mode="wrap")
                signal = sent[1 - here] * offset * (first + (last - first) * ramp)
                if self._one_frequency:
                    signal += 10 * sent[here]
                start = self._random.integers(len(noise) - _STEP)
                antenna.give(np.float32(level) * signal + noise[start : start + _STEP])

    def __enter__(self) -> LiveAir:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._is_over.set()
        self._thread.join()
        for antenna in self._antennas:
            antenna.close()
