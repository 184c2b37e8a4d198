"""Reading and writing alist files."""

import re

import pytest

import fdpc

H = [[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]]
TEXT = """\
7 3
3 4
2 2 2 3 1 1 1
4 4 4
1 2 0
1 3 0
2 3 0
1 2 3
1 0 0
2 0 0
3 0 0
1 2 4 5
1 3 4 6
2 3 4 7
"""
LINES = TEXT.splitlines()


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "code.alist"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return fdpc.Code.from_alist(path)

    return read


FORMS = {
    "plain": TEXT,
    "not padded": TEXT.replace(" 0", ""),
    "comments": "# Hamming, née 1950\n% by hand\n" + TEXT.replace("\n", " // a note\n"),
    "tabs": TEXT.replace(" ", "\t").replace("\n", "\t\n"),
    "commas": TEXT.replace(" ", ","),
    "no-break spaces": TEXT.replace(" ", "\xa0"),
    "blank lines": "\n" + TEXT.replace("\n", "\n \n"),
    "no last newline": TEXT.strip(),
    "CRLF": TEXT.replace("\n", "\r\n"),
    "CR": TEXT.replace("\n", "\r"),
    "wrapped weights": TEXT.replace("2 3 1 1 1", "2\n3 1 1 1"),
    "unsorted": TEXT.replace("1 2 4 5", "5 4 2 1"),
    "swapped": "\n".join(["3 7", "4 3", LINES[3], LINES[2], *LINES[11:], *LINES[4:11]]),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_files_as_people_have_them(read, form, mark, encoding):
    assert read((mark + FORMS[form]).encode(encoding)).H.tolist() == H


def test_what_is_written(tmp_path):
    fdpc.Code.from_matrix(H).to_alist(str(tmp_path / "out"))
    assert (tmp_path / "out").read_text() == TEXT
    assert list(tmp_path.iterdir()) == [tmp_path / "out"]


@pytest.mark.parametrize(
    "make",
    [
        lambda: fdpc.Code(256, 192),
        lambda: fdpc.Code(65536, 64512),
        lambda: fdpc.Code.from_matrix(H * 3),
        lambda: fdpc.Code.from_matrix([[0, 0, 0, 0], [1, 0, 1, 0], [0, 0, 1, 1]]),
    ],
)
def test_round_trip(make, tmp_path):
    make().to_alist(tmp_path / "out")
    assert fdpc.Code.from_alist(tmp_path / "out") == make()


def test_every_truncation_is_refused_with_its_line(read):
    for length in range(len(TEXT) - 1):
        last_line = max(1, len(TEXT[:length].splitlines()))
        with pytest.raises(ValueError, match=f"code.alist, line {last_line}: "):
            read(TEXT[:length])


@pytest.mark.parametrize(
    ("line", "text", "cause"),
    [
        (1, "7 3 2", "expected 2 numbers"),
        (1, "7 0", "limits"),
        (1, "999999999 3", "131072"),
        (1, "7 99999999999999999999999", "too large"),
        (3, "2 2 2 3 1 1 1 1", "expected 7 column weights"),
        (3, "2 2 2 4 1 1 1", "column 4 has weight 4"),
        (4, "4 4 3", "add up to 11"),
        (5, "1 -2 0", "found '-2'"),
        (5, "1 2.5 0", "found '2.5'"),
        (5, "0 1 0", "count from 1"),
        (6, "1 4 0", "lists row 4, but there are 3"),
        (6, "1 1 0", "twice"),
        (13, "1 3 5 6", "does not list it"),
        (15, "1 2", "more numbers"),
    ],
)
def test_a_fault_is_named_with_its_line(read, line, text, cause):
    with pytest.raises(ValueError, match=f"line {line}: .*{re.escape(cause)}"):
        read("\r\n".join([*LINES[: line - 1], text, *LINES[line:]]))


def test_files_that_are_no_text(read, rng):
    with pytest.raises(ValueError, match="line 1"):
        read(b"\x89PNG" + rng.bytes(100))
    with pytest.raises(ValueError, match="line 1"):
        fdpc.Code.from_alist("/dev/zero")


def test_files_that_cannot_be_used(code, tmp_path):
    with pytest.raises(FileNotFoundError, match="missing"):
        fdpc.Code.from_alist(tmp_path / "missing")
    with pytest.raises(IsADirectoryError):
        fdpc.Code.from_alist(tmp_path)
    with pytest.raises(FileNotFoundError, match="missing/out"):
        code.to_alist(tmp_path / "missing" / "out")
    with pytest.raises(OSError, match="No space"):
        code.to_alist("/dev/full")
