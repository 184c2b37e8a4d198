"""Any matrix with its own message columns, fixed columns and order of sending."""

import pickle

import numpy as np
import pytest

import fdpc
from fdpc import _native

ROWS, COLUMNS = 14, 24


def every_message(k):
    return (np.arange(1 << k)[:, None] >> np.arange(k) & 1).astype(np.uint8)


def random_layout(seed):
    """H, its three lists, and each message's word of H, which a triangle of parity bits gives."""
    rng = np.random.default_rng(seed)
    parity, message, fixed = np.split(rng.permutation(COLUMNS), [ROWS, COLUMNS - 3])
    H = (rng.random((ROWS, COLUMNS)) < 0.3).astype(int)
    H[:, parity] = np.tril(H[:, parity]) | np.eye(ROWS, dtype=int)
    words = np.zeros((1 << len(message), COLUMNS), int)
    words[:, message] = every_message(len(message))
    for row, column in zip(H, parity):
        words[:, column] = words @ row % 2
    heard = [*parity[:-1], *message[seed % 2 :], *fixed[: seed % 3]]
    sent = rng.permutation([*heard, *rng.choice(heard, seed % 4 * 9)])
    lists = {"message_columns": message, "fixed_columns": fixed, "sent_columns": sent}
    return H, lists, words[:, sent]


@pytest.fixture(params=range(12))
def layout(request):
    H, lists, words = random_layout(request.param)
    return fdpc.Code.from_matrix(H, **lists), words


def test_every_message_is_encoded_and_decoded(layout):
    code, words = layout
    messages = every_message(code.k)
    np.testing.assert_array_equal(code.encode(messages), words)
    is_sent = code.info_positions < code.n
    np.testing.assert_array_equal(words[:, code.info_positions[is_sent]], messages[:, is_sent])
    for preset in ("paper", "fast", "strong"):
        result = fdpc.Decoder(code, preset=preset).decode(2.0 * words - 1)
        np.testing.assert_array_equal(result.bits, messages)
        np.testing.assert_array_equal(result.codeword, words)


def test_weights_count_each_copy_of_a_bit(layout):
    code, words = layout
    assert fdpc.weight_spectrum(code, 12) == np.bincount(words.sum(axis=1), None, 13)[:13].tolist()
    shared = np.triu(code.H.astype(int) @ code.H.T, 1)
    assert _native.four_cycles(code) == (shared * (shared - 1) // 2).sum()


@pytest.mark.parametrize("left_open", [None, "message_columns", "sent_columns"])
@pytest.mark.parametrize("seed", range(6))
def test_files_and_pickles_keep_the_lists(tmp_path, seed, left_open):
    H, lists, _ = random_layout(seed)
    code = fdpc.Code.from_matrix(H, **{key: lists[key] for key in lists if key != left_open})
    code.to_alist(tmp_path / "code.alist")
    assert fdpc.Code.from_file(tmp_path / "code.alist") == code == pickle.loads(pickle.dumps(code))


def test_another_order_is_another_code():
    H, lists, _ = random_layout(0)
    code = fdpc.Code.from_matrix(H, **lists)
    other = fdpc.Code.from_matrix(H, **lists | {"sent_columns": lists["sent_columns"][::-1]})
    assert code != other
    assert code.digest != other.digest


def test_a_users_copy_of_a_standard_stays_a_copy(tmp_path):
    standard = fdpc.Code.named("wifi_648_540")
    fdpc.Code.from_matrix(standard.H, message_columns=range(540)).to_alist(tmp_path / "own.alist")
    again = fdpc.Code.from_file(tmp_path / "own.alist")
    assert (again, fdpc.Decoder(again).settings["preset"]) == (standard, "paper")


HAMMING = [[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]]


@pytest.mark.parametrize(
    ("lists", "cause"),
    [
        ({"message_columns": [0, 1, 2]}, "has 3 entries, but H leaves 4 bits free"),
        ({"message_columns": [0, 1, 3, 4]}, "not independent"),
        ({"message_columns": [0, 1, 2, 2]}, "column 2 twice"),
        ({"message_columns": [0, 1, 2], "fixed_columns": [2]}, "both hold a message bit and be"),
        ({"fixed_columns": [7]}, "fixed_columns names column 7"),
        ({"fixed_columns": [0, 1, 2, 3]}, "no message bits"),
        ({"fixed_columns": range(7)}, "fixed_columns leaves no column"),
        ({"sent_columns": [0, -1]}, "sent_columns names column -1"),
        ({"sent_columns": []}, "sent_columns is empty"),
        ({"sent_columns": [0.5, 1]}, "must list whole numbers"),
        ({"sent_columns": [True] * 7}, "must list whole numbers"),
        ({"sent_columns": [0, 1, 2, 2, 2]}, "only 3 columns are sent"),
        ({"sent_columns": [0, 1, 2, 3, 4] * 100_000}, "the limit is"),
        ({"sent_columns": range(6), "unsent_columns": 1}, "not both"),
    ],
)
def test_refusals(lists, cause):
    with pytest.raises(ValueError, match=cause):
        fdpc.Code.from_matrix(HAMMING, **lists)


@pytest.mark.parametrize(
    ("note", "cause"),
    [
        ("sent_columns 0-7", "must be from 0 to 6"),
        ("sent_columns 5-2", "a range that falls"),
        ("message_columns 0-1", "code.alist: message_columns has 2 entries"),
        ("crc_rows 1", "crc_rows must be from 0 to 0"),
    ],
)
def test_a_bad_comment_is_named(tmp_path, note, cause):
    path = tmp_path / "code.alist"
    fdpc.Code.from_matrix(HAMMING).to_alist(path)
    path.write_text(f"{path.read_text()}# gr-fdpc {note}\n")
    with pytest.raises(ValueError, match=cause):
        fdpc.Code.from_file(path)


def test_the_digest_tells_where_the_message_stands(code):
    same, reversed_ = (
        fdpc.Code.from_matrix(code.H, message_columns=code.message_columns[::step])
        for step in (1, -1)
    )
    assert same.digest == code.digest != reversed_.digest


def test_a_list_in_a_comment_may_be_long(code, tmp_path):
    path = tmp_path / "code.alist"
    code.to_alist(path)
    with path.open("a") as file:
        print("# gr-fdpc sent_columns 0-255", *range(40), file=file)
    assert fdpc.Code.from_file(path).sent_columns == [*range(256), *range(40)]


def test_one_sent_bit_is_no_code():
    with pytest.raises(ValueError, match="n must be from 2"):
        fdpc.Code.from_matrix([[1, 1, 0, 0], [0, 0, 1, 1]], fixed_columns=[0, 1], sent_columns=[2])
