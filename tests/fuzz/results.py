"""Any bytes are either refused, or are a result that can be read out and stored again."""

import sys
import tempfile
from pathlib import Path

import atheris

from fdpc._simulation import curves, results

atheris.instrument_func(results.parse_result)
for helper in (results._entry, results._number, results._parse_point, curves.curves_of):
    atheris.instrument_func(helper)

TOKENS = b'NaN -1 0 1e999 null true [] {} "" "\\ud800" 1e-320 9223372036854775808 0.5'.split()


def mutate(data, max_size, seed):
    """Random bytes are seldom JSON, so half of the time a value is replaced by an odd one."""
    lines = data.split(b"\n")
    index = seed // 2 % len(lines)
    name, colon, value = lines[index].partition(b": ")
    if seed % 2 or not colon:
        return atheris.Mutate(data, max_size)
    lines[index] = name + colon + TOKENS[seed // 997 % len(TOKENS)] + b"," * value.endswith(b",")
    return b"\n".join(lines)[:max_size]


def check(data):
    try:
        result = results.parse_result(data)
    except ValueError:
        return
    for curve in curves.curves_of(result):
        curve.ebn0_at(1e-3)
        assert all(0 <= p.fer_low <= p.fer <= p.fer_high <= 1 for p in curve.points)
    result.save(copy)
    assert results.SimulationResult.load(copy) == result


with tempfile.TemporaryDirectory(dir=".") as folder:
    copy = Path(folder, "copy.json")
    atheris.Setup(sys.argv, check, custom_mutator=mutate)
    atheris.Fuzz()
