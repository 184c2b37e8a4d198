"""Alist files, to and from GNU Radio's own LDPC blocks."""

from pathlib import Path

import numpy as np
from frames import transmit
from links import run_through
from timing import stock_definition

from gnuradio import fdpc, fec, gr


def test_gnu_radios_own_files(rng):
    paths = list(Path(gr.prefix(), "share/gnuradio/fec/ldpc").iterdir())
    assert paths
    for path in paths:
        code = fdpc.Code.from_alist(path)
        assert code.n == int(path.read_text().split()[0])
        assert not (code.encode(rng.integers(0, 2, code.k)) @ code.H.T % 2).any()


def test_the_stock_decoder_reads_what_is_written(code, tmp_path):
    path = str(tmp_path / "out")
    code.to_alist(path)
    bits, _ = transmit(code, 6, 50)
    stock_encoder = fec.encoder(fec.ldpc_encoder.make(path), 1, 1)
    words = np.reshape(run_through(bits, stock_encoder).data(), (-1, code.n))
    assert not (words @ code.H.T % 2).any()

    soft = 5.5 * (2.0 * words - 1)
    soft[:, 100] *= -0.5
    stock_decoder = fec.decoder(stock_definition(path, 20), 4, 1)
    np.testing.assert_array_equal(run_through(soft, stock_decoder).data(), bits.ravel())
