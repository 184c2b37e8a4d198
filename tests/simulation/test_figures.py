"""fdpc plot, fdpc reproduce, and the theory and baselines that they draw."""

import re

import pytest
from commands import assert_one_line_error
from frames import PAPER_SIZES, assert_rate
from scipy import optimize

import fdpc
from fdpc._simulation.curves import Curve
from fdpc._simulation.figures import baseline
from fdpc._simulation.theory import normal_approximation


@pytest.fixture
def result(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return fdpc.simulate(code, [3, 4, 9], T=[0, 128], max_frames=5000, out="run.json")


@pytest.mark.parametrize(
    ("kind", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_each_format_is_written(cli, result, tmp_path, kind, start):
    assert cli("plot", "run.json", "--out", f"figure.{kind}", "--ml-bound").returncode == 0
    assert (tmp_path / f"figure.{kind}").read_bytes().startswith(start)


def test_the_legend_names_each_curve_and_text_stays_text(result, tmp_path):
    result.label = r"_$\broken{$"
    fdpc.plot(result, "figure.svg", title="$^$ <b>")
    drawn = (tmp_path / "figure.svg").read_text()
    for text in (r"$\broken{$, T=0", "T=128", "Normal approximation (256,192)", "&lt;b&gt;"):
        assert text in drawn
    with pytest.raises(ValueError, match="results must come from"):
        fdpc.plot("run.json", "figure.svg")
    fdpc.plot([result], "figure.svg", ber=True)
    assert "Bit error rate" in (tmp_path / "figure.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("missing.json", "No such file"),
        ("run.json --out figure.gif", "must end in .png"),
        ("run.json --out run.json", "would overwrite"),
        ("run.json --out no/figure.png", "no/figure.png: No such file"),
    ],
)
def test_a_mistake_gets_one_line(cli, result, arguments, cause):
    assert_one_line_error(cli("plot", *arguments.split()), cause)


@pytest.mark.parametrize(("n", "fer", "ebn0_db"), [(10**9, 0.5, 0.187), (128, 1e-4, 2.92)])
def test_the_normal_approximation_has_its_known_values_at_rate_one_half(n, fer, ebn0_db):
    found = optimize.brentq(lambda db: normal_approximation(n, n // 2, db) - fer, -1, 5)
    assert found == pytest.approx(ebn0_db, abs=0.02)


def test_a_curve_is_read_between_its_points():
    points = [
        fdpc.ErrorRate(1, db, 0, 10**6, errors) for db, errors in [(3, 10**4), (4, 100), (5, 0)]
    ]
    curve = Curve("", (2, 1), points)
    assert (curve.ebn0_at(1e-3), curve.ebn0_at(1e-5)) == (pytest.approx(3.5), None)


@pytest.mark.parametrize(("peer", "expected"), [("ldpc_bp", 2.7e-3), ("polar_list", 7e-4)])
def test_the_baselines_match_an_independent_measurement(peer, expected):
    (point,) = (point for point in baseline(peer, (256, 192)).points if point.ebn0_db == 4)
    assert_rate(point.frame_errors, point.frames, expected, 0.1)


def test_the_quick_reproduction_draws_every_figure_and_shows_the_gain(cli, tmp_path):
    text = cli("reproduce", "--quick", "--out", tmp_path, "--format", "svg").stdout
    assert len(list(tmp_path.glob("paper_*.svg"))) == 5
    for n, k in PAPER_SIZES:
        drawn = (tmp_path / f"paper_{n}_{k}.svg").read_text()
        for peer in ("flooding", "5 iterations", "equal work", "50 iterations", "BP", "list of 8"):
            assert peer in drawn
        assert "OSD 2" in (tmp_path / f"tuned_{n}_{k}.svg").read_text()
    drawn = (tmp_path / "flex_sizes.svg").read_text()
    for words in ("strong", "fast", "aff3ct/istc25_contest", "arXiv:2507.04734", "Rough"):
        assert words in drawn
    assert len(re.findall(r"flex_\d+_\d+(?: +\d\.\d\d){4}", text)) == 12
    gains = re.findall(r"FDPC, LNMS +(\S+) dB.*\n.*T=128 +(\S+) dB", text)
    assert [0.15 < float(a) - float(b) < 0.7 for a, b in gains] == [True] * 4
