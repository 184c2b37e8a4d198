"""The benchmarks' peer, whose interface and behaviour change between GNU Radio's releases."""

from timing import Batch


def test_the_stock_decoder_is_a_working_peer(code):
    batch = Batch(code, 5, values=500 * code.n)
    assert batch.fer() <= batch.stock_fer() < 0.2  # nine frames in ten arrive with an error
    assert batch.stock_speed() > 0
