"""Drives GRC's own model of each block: its checks, what it hides, and the code it generates."""

import runpy

import numpy as np
import pytest
from commands import logged
from interface import GRCS_OWN
from radio_channel import receive

from gnuradio import blocks, digital, fdpc, gr
from gnuradio.grc.core.platform import Platform

PLATFORM = Platform(name="test", prefs=gr.prefs(), version=gr.version())
PLATFORM.build_library()
BLOCKS = sorted(key for key in PLATFORM.blocks if "fdpc" in key)


def place(key, **values):
    graph = PLATFORM.make_flow_graph()
    graph.options_block.params["id"].set_value("test")
    graph.options_block.params["generate_options"].set_value("no_gui")
    graph.new_block("variable_fdpc_code").params["id"].set_value("shared")
    block = graph.new_block(key)
    type_into(block, id="block")
    type_into(block, **({"code": "shared"} if "code" in block.params else {}) | values)
    return block


def type_into(block, **values):
    for name, value in values.items():
        block.params[name].set_value(str(value))
    block.parent_flowgraph.rewrite()
    block.validate()


def complaints(block):
    own = (block, *block.params.values())
    return [message for element in own for message in element._error_messages]


def build(block):
    """Runs the Python that GRC generates for the block, and its callbacks."""
    owner = type("Flowgraph", (), {})()
    scope = {"fdpc": fdpc, "shared": fdpc.Code(256, 192), "self": owner, "numpy": np}
    scope["digital"] = digital
    exec(
        block.templates.render("var_make") or "self.block = " + block.templates.render("make"),
        scope,
    )
    for callback in block.get_callbacks():
        exec(callback, scope)
    return owner.block


FIELDS = {key: place(key).params for key in BLOCKS}
CODE_FIELDS = set(FIELDS["variable_fdpc_code"]) - {"source", *GRCS_OWN}


def every_option():
    """The code's fields are one part, which all blocks share, so one block tries their options."""
    for key in BLOCKS:
        for name, parameter in FIELDS[key].items():
            if name in CODE_FIELDS and key != "variable_fdpc_code":
                continue
            for option in parameter.options if parameter.is_enum() else []:
                yield key, name, option


@pytest.mark.parametrize(("key", "name", "option"), list(every_option()))
def test_every_option_builds(key, name, option, code, tmp_path):
    needs = {
        "base": {"k": 164},
        "code_name": {"source": "name"},
        "ccsds_name": {"source": "ccsds"},
        "wifi_name": {"source": "wifi"},
        "bits_per_symbol": {"source": "nr", "n": 360},
        "rv": {"source": "nr"},
        "base_graph": {"source": "nr"},
    }.get(name, {})
    if option == "alist":
        needs["alist"] = tmp_path / 'it\'s "a" ${file}.alist'
        code.to_alist(needs["alist"])
    if (key, option) == ("fdpc_burst_tx", "none"):
        needs["mode"] = "'qpsk-1/2'"
    block = place(key, **{name: option}, **needs)
    assert complaints(block) == []
    built = build(block)
    if key == "variable_fdpc_code":  # while GRC edits, other blocks see the code that will run
        assert block.parent_flowgraph.namespace["block"].description == built.description
    if name.endswith("_name"):
        assert built.description == option
    if name in getattr(built, "settings", {}):
        automatic = {"auto": "paper", "off": "0", "None": "False"}
        if name == "triage":
            automatic["auto"] = "none"
        assert str(built.settings[name]) == automatic.get(option, option)


@pytest.mark.parametrize("key", BLOCKS)
def test_every_block_is_documented(key):
    assert len(place(key).documentation[""]) > 100


def test_the_names_on_offer_are_the_librarys():
    fields = FIELDS["variable_fdpc_code"]
    listed = [
        name for family in ("code", "ccsds", "wifi") for name in fields[f"{family}_name"].options
    ]
    ft8 = build(place("variable_fdpc_code", source="ft8"))
    assert [*listed, ft8.description] == fdpc.Code.names()


@pytest.mark.parametrize("field", ["ccsds_name", "wifi_name"])
def test_a_standard_codes_label_gives_its_size(field):
    for name, label in FIELDS["variable_fdpc_code"][field].options.items():
        assert label.endswith("({},{})".format(*name.split("_")[1:]))


def test_the_crcs_on_offer_are_the_librarys(code):
    _, *offered = FIELDS["variable_fdpc_code"]["crc"].options
    with pytest.raises(ValueError, match=f"The names are {', '.join(offered)}$"):
        code.with_crc("other")


WITH_A_CODE = [key for key in BLOCKS if "source" in FIELDS[key]]


@pytest.mark.parametrize("key", WITH_A_CODE)
def test_every_block_gets_the_5g_fields_and_the_crc(key):
    fields = {"n": 1728, "k": 656, "bits_per_symbol": 2, "rv": 3, "base_graph": 1, "crc": "crc16"}
    block = place(key, source="nr", **fields)
    assert complaints(block) == []
    text = block.templates.render("var_make") or block.templates.render("make")
    assert "Code.nr(1728, 656, bits_per_symbol=2, rv=3, base_graph=1).with_crc('crc16')" in text
    build(block)


def test_a_crc_applies_to_the_whole_of_an_expression(code):
    block = place("variable_fdpc_code", source="variable", code="shared or None", crc="crc8")
    assert build(block) == code.with_crc("crc8")


def test_a_block_without_a_code_ignores_its_hidden_crc():
    block = place("fdpc_burst_rx", source="none", crc="crc8")
    assert (complaints(block), block.params["crc"].hide) == ([], "all")
    build(block)


def test_a_base_matrix_needs_its_lifting(tmp_path):
    (tmp_path / "base.txt").write_text("0 3 1 0 -1\n2 -1 4 0 0\n")
    block = place("variable_fdpc_code", source="alist", alist=tmp_path / "base.txt")
    assert "Lifting" in complaints(block)[0]
    type_into(block, lifting=7)
    assert complaints(block) == []
    assert str(build(block)) == "(35,21)"


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"source": "nr", "n": 9000, "k": 8449}, "from 1 to 8448"),
        ({"source": "nr", "n": 9000, "k": 4000, "base_graph": 2}, "3840 in Base Graph 2"),
        ({"source": "nr", "bits_per_symbol": 6, "crc": "crc8"}, "multiple of Bits per Symbol"),
        ({"source": "flex", "n": 48, "k": 24, "crc": "crc24a"}, "CRC must be shorter than K"),
        ({"source": "variable", "code": "5", "crc": "crc8"}, "ID of an FDPC Code variable"),
    ],
)
def test_a_bad_choice_gets_one_complaint_that_names_it(values, cause):
    [complaint] = complaints(place("fdpc_encoder_bb", **values))
    assert cause in complaint


def test_an_edit_does_not_build_the_code_again():
    block = place("variable_fdpc_code", source="ccsds", crc="crc16")
    before = block.parent_flowgraph.namespace["block"]
    type_into(block, comment="edited")
    assert block.parent_flowgraph.namespace["block"] is before


def test_the_code_parameters_reach_the_code():
    block = place("variable_fdpc_code", n=200, k=80, num_per=2, base=1, seed=7)
    assert build(block).digest == fdpc.Code(200, 80, 2, 1, 7).digest


@pytest.mark.parametrize(
    ("source", "shown"),
    [
        ("size", {"n", "k", "base", "num_per", "seed"}),
        ("flex", {"n", "k"}),
        ("name", {"code_name"}),
        ("ccsds", {"ccsds_name"}),
        ("wifi", {"wifi_name"}),
        ("ft8", set()),
        ("nr", {"n", "k", "bits_per_symbol", "rv", "base_graph"}),
        ("alist", {"alist", "lifting"}),
        ("variable", {"code"}),
    ],
)
def test_only_the_parameters_that_apply_are_shown(source, shown):
    parameters = place("fdpc_decoder_fb", source=source).params
    assert {name for name in CODE_FIELDS if parameters[name].hide != "all"} == shown | {"crc"}
    assert parameters["T"].hide == "none"


DECODERS = [key for key in BLOCKS if "preset" in FIELDS[key]]
PAPERS = {"T": "128", "max_iter": "5", "alpha": "0.75"}
PRESET = "'preset'"


def reopened(block, saved=None):
    """The block after its flowgraph is saved and opened. `saved` replaces what it stored."""
    data = block.parent_flowgraph.export_data()
    if saved is not None:
        [stored] = [each for each in data["blocks"] if each["name"] == "block"]
        stored["parameters"] = saved
    graph = PLATFORM.make_flow_graph()
    graph.import_data(data)
    graph.validate()
    assert complaints(graph.get_block("block")) == []
    return graph.get_block("block")


def texts(block):
    return [block.params[name].value for name in PAPERS]


def flex_settings(**given):
    return fdpc.Decoder(fdpc.Code.flex(256, 192), **given).settings


@pytest.mark.parametrize("key", DECODERS)
def test_a_new_block_says_that_it_follows_the_preset(key):
    block = place(key, source="flex")
    assert [*texts(block), block.params["osd_list"].value] == [PRESET] * 4
    assert build(block).settings == flex_settings()


@pytest.mark.parametrize("key", DECODERS)
@pytest.mark.parametrize("saved", [None, PAPERS, PAPERS | {"T": "64"}], ids=["new", "old", "own"])
def test_a_typed_number_means_that_number(key, saved):
    block = reopened(place(key), saved)
    type_into(block, source="flex", **PAPERS)
    for each in (block, reopened(block)):
        assert texts(each) == list(PAPERS.values())
        assert build(each).settings == flex_settings(T=128, max_iter=5, alpha=0.75)


@pytest.mark.parametrize("key", DECODERS)
@pytest.mark.parametrize(
    ("saved", "shown", "meant"),
    [
        (PAPERS, [PRESET] * 3, {}),
        (PAPERS | {"T": "64"}, ["64", PRESET, PRESET], {"T": 64}),
        (PAPERS | {"T": "+128"}, ["+128", PRESET, PRESET], {"T": 128}),
        (PAPERS | {"alpha": "None"}, ["128", "5", PRESET], {"T": 128, "max_iter": 5}),
        (PAPERS | {"T": ""}, [PRESET, "5", "0.75"], {"max_iter": 5, "alpha": 0.75}),
        ({"T": "128"}, ["128", PRESET, PRESET], {"T": 128}),
    ],
)
def test_an_older_file_keeps_its_meaning_and_shows_it(key, saved, shown, meant):
    block = reopened(place(key), saved | {"source": "flex", "osd_list": "None"})
    for each in (block, reopened(block)):
        assert texts(each) == shown
        assert build(each).settings == flex_settings(**meant)


@pytest.mark.parametrize("key", DECODERS)
def test_the_first_tab_holds_the_code_the_preset_t_and_the_form_of_the_data(key):
    parameters = place(key).params.values()
    first = {each.key for each in parameters if each.category == "General" and each.hide != "all"}
    of_the_data = {"positive_bit", "packed", "sps", "constellation", "fft_len", "cp_len"}
    assert first - of_the_data - {"id"} == {"source", "n", "k", "crc", "preset", "T"}


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        ({}, "fdpc_256_192"),
        ({"source": "name", "code_name": "fdpc_256_192_tuned"}, "fdpc_256_192_tuned"),
        ({"source": "flex", "n": 600, "k": 300}, "flex_600_300"),
        ({"seed": 7}, "(256,192)"),
        ({"crc": "crc8"}, "fdpc_256_192+crc8"),
        ({"seed": 7, "crc": "crc8"}, "(256,184)"),
        ({"source": "ft8", "crc": "ft8"}, "ft8_174_91+ft8"),
        ({"source": "nr", "n": 1728, "k": 656, "bits_per_symbol": 2}, "nr_1728_656_q2"),
    ],
)
def test_a_shared_code_shows_as_its_name(values, shown):
    block = place("fdpc_encoder_bb", source="variable")
    type_into(block.parent_flowgraph.get_block("shared"), **values)
    assert str(block.params["code"].get_evaluated()) == shown


@pytest.mark.parametrize("key", DECODERS)
@pytest.mark.parametrize("text", ["", "None", '"preset"'])
def test_other_ways_to_leave_a_field_open_follow_the_preset(key, text):
    block = place(key, source="flex", T=text, max_iter=text, alpha=text, osd_list=text)
    assert complaints(block) == []
    assert build(block).settings == flex_settings()


@pytest.mark.parametrize("key", DECODERS)
def test_a_changed_value_wins_over_the_preset(key):
    typed = {"T": "+128", "max_iter": 7, "osd_order": "off", "osd_list": 0, "self_corrected": False}
    meant = typed | {"T": 128, "osd_order": 0}
    expected = fdpc.Decoder(fdpc.Code.flex(256, 192), preset="strong", **meant).settings
    assert build(place(key, source="flex", preset="strong", **typed)).settings == expected


@pytest.mark.parametrize("key", DECODERS)
def test_every_setting_of_the_decoder_is_in_the_dialog(key, code):
    settings = set(fdpc.Decoder(code).settings) - {"instruction_set", "positive_bit"}
    assert settings <= set(place(key).params)


@pytest.mark.parametrize(("name", "dtype"), [("decoder_fb", "float"), ("decoder_bb", "byte")])
def test_each_stream_decoder_has_its_own_input(name, dtype):
    block = place(f"fdpc_{name}")
    assert block.sinks[0].dtype == dtype
    assert type(build(block)) is getattr(fdpc, name)


def test_a_slider_on_t_wins_over_the_preset_at_every_value(tmp_path):
    graph = place("variable_fdpc_decoder_def", source="flex", T="slider").parent_flowgraph
    variable = graph.new_block("variable")
    variable.params["id"].set_value("slider")
    variable.params["value"].set_value("128")
    graph.rewrite()
    PLATFORM.Generator(graph, str(tmp_path)).write()
    running = runpy.run_path(str(tmp_path / "test.py"))["test"]()
    for T in (128, 3, 128):
        if running.slider != T:
            running.set_slider(T)
        running.set_block(running.block)
        assert running.block.settings == fdpc.Decoder(fdpc.Code.flex(256, 192), T).settings


@pytest.mark.parametrize("key", WITH_A_CODE)
def test_a_size_that_the_paper_lacks_points_to_flexible(key):
    assert "Flexible" in complaints(place(key, n=301, k=100))[0]
    block = place(key, n=301, k=100, source="flex")
    assert complaints(block) == []
    build(block)


def test_the_file_may_be_of_another_format(code, tmp_path):
    np.save(tmp_path / "H.npy", code.H)
    block = place("variable_fdpc_code", source="alist", alist=tmp_path / "H.npy")
    assert complaints(block) == []
    assert build(block) == code


BAD_VALUES = [
    {"k": 190},
    {"k": 240},
    {"base": 2},
    {"source": "flex", "k": 250},
    {"osd_list": -1},
    {"osd_list": "'long'"},
    {"seed": -1},
    {"source": "variable", "code": "5"},
    {"source": "alist", "alist": "missing.alist"},
    {"ndim": 1, "dim1": 0},
    {"T": -1},
    {"T": 1.5},
    {"T": "'many'"},
    {"max_iter": 0},
    {"alpha": 1.5},
    {"threads": 0},
    {"window": -1},
    {"rate": 0},
    {"constellation": "[1, 2, 3]"},
    {"constellation": "5"},
    {"marker": "0x1ACF"},
    {"marker": "F" * 65},
    {"fft_len": 100},
    {"cp_len": 33},
    {"threshold": 1},
    {"sps": 1},
    {"amplitude": 0},
    {"sample_rate": 0},
    {"max_offset": -0.01},
    {"max_offset": 0.36},
    {"max_queued_bytes": 0},
    {"mode": "'qpsk'", "amplitude": 0.5},
    {"mode": None, "amplitude": 0.5, "source": "none"},
]


@pytest.mark.parametrize(
    ("key", "values"),
    [(key, bad) for key in BLOCKS for bad in BAD_VALUES if set(bad) <= set(FIELDS[key])],
)
def test_a_bad_value_turns_the_block_red(key, values):
    assert complaints(place(key, **values))


@pytest.mark.parametrize(("ndim", "shape"), [(0, ()), (1, (3,)), (2, (3, 2))])
def test_parallel_definitions_are_separate_objects(ndim, shape):
    built = build(place("variable_fdpc_decoder_def", ndim=ndim, dim1=3, dim2=2, T=7))
    assert np.shape(built) == shape
    assert len({id(one) for one in np.ravel(built) if one.settings["T"] == 7}) == np.prod(shape)


def test_the_word_preset_needs_no_quotes():
    block = place("fdpc_decoder_fb", source="flex", T=7)
    type_into(block, T="preset")
    assert complaints(block) == []
    assert build(block).settings == flex_settings()


@pytest.mark.parametrize(("marker", "bits"), [("", 0), ("0012", 16), ("1e5", 12), ("eb90", 16)])
def test_a_marker_stays_text(marker, bits):
    assert build(place("fdpc_framer_bb", marker=marker)).frame_bits() == 256 + bits


def test_the_modes_on_offer_are_the_librarys():
    options = place("fdpc_burst_tx").params["mode"].options
    assert list(options) == [repr(mode) for mode in (None, *fdpc.MODES)]


@pytest.mark.parametrize(
    ("source", "mode"), [("variable", None), ("size", "qpsk-3/4"), ("none", "16qam-1/2")]
)
def test_the_transmitter_sends_in_its_mode_and_else_in_its_code(code, source, mode):
    block = place("fdpc_burst_tx", source=source, mode=repr(mode))
    assert complaints(block) == []
    block.templates["callbacks"] = []  # which would hide a wrong start
    expected = fdpc.burst_tx(mode=mode) if mode else fdpc.burst_tx(code)
    np.testing.assert_array_equal(build(block).modulate(bytes(60)), expected.modulate(bytes(60)))


def test_the_receiver_needs_no_code(code):
    block = place("fdpc_burst_rx", source="none", code=None)
    assert complaints(block) == []
    bursts = [fdpc.burst_tx(code), fdpc.burst_tx(mode="qpsk-1/2")]
    out, fail = receive(build(block), np.concatenate([b.modulate(bytes(60)) for b in bursts]))
    assert ([report["mode"] for report, _ in out], fail) == (["qpsk-1/2"], [])


def test_a_tag_key_stays_text():
    block = place("fdpc_encoder_bb", restart_tag='it\'s "odd"); 1/0 #')
    assert complaints(block) == []
    assert isinstance(build(block), fdpc.encoder_bb)


def settable_parameters():
    for key in BLOCKS:
        for name, parameter in FIELDS[key].items():
            if name not in (*GRCS_OWN, "dim1", "dim2") and not parameter.is_enum():
                yield key, name


@pytest.mark.parametrize(("key", "name"), list(settable_parameters()))
def test_every_setting_that_a_variable_can_feed_has_a_callback(key, name):
    assert any("slider" in callback for callback in place(key, **{name: "slider"}).get_callbacks())


def test_a_running_flowgraph_says_that_it_cannot_follow_k(tmp_path, capfd):
    block = place("variable_fdpc_code", k="size")
    graph = block.parent_flowgraph
    for name, value in [("size", "192"), ("other", "1")]:
        variable = graph.new_block("variable")
        variable.params["id"].set_value(name)
        variable.params["value"].set_value(value)
    graph.rewrite()
    PLATFORM.Generator(graph, str(tmp_path)).write()
    running = runpy.run_path(str(tmp_path / "test.py"))["test"]()
    running.set_other(2)
    running.set_block(running.block)
    assert "cannot change" not in logged(capfd)
    running.set_size(160)
    running.set_size(128)
    assert logged(capfd).count("K cannot change while the flowgraph runs") == 1


@pytest.mark.parametrize(("name", "energy_of_a_bit"), [("bpsk", 1), ("qpsk", 2), ("16qam", 0.25)])
def test_the_channels_noise_follows_its_constellation(name, energy_of_a_bit):
    channel = place("fdpc_awgn", ebn0_db="4 + 6", rate=1)
    channel.params["constellation"].set_value(f"digital.constellation_{name}()")
    channel.parent.new_block("fdpc_demapper_cf")  # which imports digital
    channel.parent.rewrite()
    channel.validate()
    assert complaints(channel) == []
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_c([0] * 100_000), build(channel), sink)
    graph.run()
    assert np.var(sink.data()) == pytest.approx(energy_of_a_bit / 10, rel=0.02)
