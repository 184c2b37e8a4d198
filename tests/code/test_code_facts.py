"""Weights, cycles and advice, for codes with unsent columns and dense rows."""

import numpy as np
import pytest

import fdpc
from fdpc import _native
from fdpc._advice import flex_advice
from fdpc._cli import main


def weights_of_all_words(code):
    messages = np.arange(1 << code.k)[:, None] >> np.arange(code.k) & 1
    return np.bincount(code.encode(messages).sum(axis=1, dtype=int), minlength=code.n + 1).tolist()


@pytest.mark.parametrize("unsent", [0, 1, 4, 9])
@pytest.mark.parametrize("dense", [0, 2])
def test_weights_and_cycles_against_brute_force(rng, unsent, dense):
    for _ in range(5):
        H = (rng.random((9, 18)) < 0.35).astype(int)
        H[:, 9:] = rng.permutation(np.triu(H[:, 9:]) | np.eye(9, dtype=int))
        code = fdpc.Code.from_matrix(H, unsent, dense)
        assert fdpc.weight_spectrum(code, code.n) == weights_of_all_words(code)
        shared = np.triu(H[: 9 - dense] @ H[: 9 - dense].T, 1)
        assert _native.four_cycles(code) == (shared * (shared - 1) // 2).sum()


@pytest.mark.parametrize("n", [24, 40, 80])
def test_the_weights_of_a_flex_code(n):
    code = fdpc.Code.flex(n, 16)
    spectrum = fdpc.weight_spectrum(code, effort=0.05)
    assert len(spectrum) > 4
    assert spectrum == weights_of_all_words(code)[: len(spectrum)]


def test_little_effort_on_the_longest_code():
    code = fdpc.Code.flex(40960, 8192)
    assert fdpc.weight_spectrum(code, effort=1e-6) == [1]
    assert not any(fdpc.weight_spectrum(code, effort=0.05)[1:])


def test_advice_is_for_the_papers_construction_at_a_low_rate():
    assert "flex_1024_512" in flex_advice(fdpc.Code(1024, 512))
    silent = [fdpc.Code(128, 80), fdpc.Code(24, 4), fdpc.Code.flex(128, 64)]
    silent.append(fdpc.Code.from_matrix(fdpc.Code(128, 64).H))
    assert [flex_advice(code) for code in silent] == [None] * 4


def test_info(capsys):
    def facts(name):
        assert main(["info", name, "--effort", "0.01"]) == 0
        return {line[:19].strip(): line[19:] for line in capsys.readouterr().out.splitlines()}

    code, flex, paper = fdpc.Code.flex(256, 128), facts("flex_256_128"), facts("256,128")
    assert flex["unsent columns"].startswith(f"{code.unsent_columns} ")
    assert flex["dense rows"].startswith(f"{code.dense_rows} ")
    assert f"T={fdpc.Decoder(code, preset='strong').settings['T']}," in flex["preset strong"]
    assert (flex["default preset"], paper["default preset"]) == ("fast", "paper")
    assert "flex_256_128" in paper["advice"]
    assert "advice" not in flex
