"""Presets and flex codes in runs, result files and figures."""

import re

import pytest

import fdpc
from fdpc._simulation import flex_figure
from fdpc._simulation.chunks import count_errors
from fdpc._simulation.fingerprint import fingerprint
from fdpc._simulation.theory import limit_db, normal_approximation

FLEX = fdpc.Code.flex(201, 101)
RELEASED_KEYS = ["seed", "max_iter", "alpha", "osd_order", "precision"]


def run(code=FLEX, **keywords):
    return fdpc.simulate(code, 2, max_frames=200, **keywords)


@pytest.mark.parametrize("preset", [None, "paper", "strong"])
def test_a_run_counts_with_the_presets_decoder(preset):
    settings = fdpc.Decoder(FLEX, preset=preset).settings
    result = run(preset=preset)
    assert result.points == [
        fdpc.ErrorRate(FLEX.k, 2, settings["T"]) + count_errors(FLEX, settings, 2, 1, range(200))
    ]
    assert result.label == f"Flex (201,101), {preset or 'fast'}"


def test_the_file_holds_what_the_counts_depend_on(code):
    decoder = set(fdpc.Decoder(code).settings) - {"T", "positive_bit", "threads", "instruction_set"}
    assert set(run().settings) == {"seed", *decoder}
    assert list(run(code).settings) == list(run(preset="paper").settings) == RELEASED_KEYS
    changed = run(code, self_corrected=True)
    assert list(changed.settings) == [*RELEASED_KEYS, "self_corrected"]
    assert changed.label == "FDPC (256,192), self_corrected=True"
    assert run(code, preset="fast", max_iter=3).label == "FDPC (256,192), fast, max_iter=3"


@pytest.mark.parametrize("other", [{"preset": "paper"}, {"osd_list": 7}, {"self_corrected": False}])
def test_only_the_same_decoder_resumes_a_file(tmp_path, other):
    first = run(out=tmp_path / "run.json")
    assert run(out=tmp_path / "run.json", preset="fast").points == first.points
    with pytest.raises(ValueError, match="other settings"):
        run(out=tmp_path / "run.json", extend=True, **other)


@pytest.mark.parametrize("name", ["threads", "max_itr"])
def test_other_keywords_are_refused(name):
    with pytest.raises(TypeError, match=name):
        run(**{name: 2})


def test_the_fingerprint_tells_presets_apart():
    assert len({fingerprint(FLEX, preset=name) for name in ("paper", "fast", "strong")}) == 3


@pytest.mark.parametrize("rough", [False, True])
@pytest.mark.parametrize("gap", [0.1, 1.3])
def test_the_figure_finds_a_known_distance(gap, rough):
    def measure(code, ebn0_db, _preset):
        errors = round(1e6 * normal_approximation(code.n, code.k, ebn0_db - gap))
        return fdpc.ErrorRate(code.k, ebn0_db, 0, 10**6, errors)

    row = flex_figure.distances(measure, (128, 64), 3.15, rough)
    assert (row.limit, row.strong, row.fast) == pytest.approx((2.48, gap, gap), abs=0.01)
    assert row.winner == 3.15 - limit_db(128, 64, 1e-3)


def test_the_figure_can_be_drawn_alone(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("fdpc._cli.reproduce.WINNER", {"4/5": {(80, 64): 5.05}})
    done = cli("reproduce", "--quick", "--only", "flex", "--out", tmp_path, "--format", "svg")
    assert [path.name for path in tmp_path.glob("*.svg")] == ["flex_sizes.svg"]
    assert re.search(r"flex_80_64 +4.11 +\d\.\d\d +\d\.\d\d +5.05", done.stdout)


def test_triage_reaches_the_result_file_and_the_demo(cli, tmp_path):
    path = tmp_path / "run.json"
    flags = ["simulate", "--ebn0", 2, "--max-frames", 64, "--workers", 1, "--out", path]
    assert cli(*flags, "--triage", "weak").returncode == 0
    assert '"triage": "weak"' in path.read_text()
    assert cli(*flags, "--triage", "noise").returncode == 2
    assert cli("demo", "--triage", "weak", "--ebn0", 3, "--frames", 64).returncode == 0


def test_a_file_from_before_sum_product_goes_on_with_its_presets_choices(tmp_path):
    path = tmp_path / "run.json"
    then = {"T": 3, "max_iter": 7, "alpha": 0.9, "triage": "weak", "sum_product": False}
    old = run(**then)
    del old.settings["sum_product"]
    old.save(path)
    assert run(out=path).points == old.points
    for level in (1, 1.5):  # the second reads what the first has saved
        resumed = fdpc.simulate(FLEX, level, max_frames=200, out=path, extend=True)
        assert resumed.points[:1] == fdpc.simulate(FLEX, level, max_frames=200, **then).points
    for other in ({"sum_product": True}, {"max_iter": 8}, {"preset": "strong"}):
        with pytest.raises(ValueError, match="other settings"):
            run(out=path, extend=True, **other)
