"""Code.from_file on the text formats, which it tells apart by their content."""

import io
import os
import re

import numpy as np
import pytest
import scipy.io
import scipy.sparse

import fdpc

BASE = np.array([[0, 1, 0, -1], [2, -1, 8, 0]])
Z = 5
H = np.block([[np.roll(np.eye(Z, dtype=int), s, 1) * (s >= 0) for s in row] for row in BASE])
H[0, 7] = H[3, 11] = H[3, 19] = 1  # so that the checks differ in length
CHECKS = [np.flatnonzero(row) for row in H]
ALIST = "3 2\n2 2\n1 2 1\n2 2\n1\n1 2\n2\n1 2\n2 3\n"
QC = "4 2 5\n0 1 0 -1\n2 -1 8 0\n"


@pytest.fixture
def read(tmp_path):
    def read(content, name="a.txt", lifting=None):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return fdpc.Code.from_file(tmp_path / name, lifting)

    return read


def lines(rows, between=" ", end="\n"):
    return "".join(between.join(map(str, row)) + end for row in rows)


def saved(save, matrix, **keywords):
    file = io.BytesIO()
    save(file, matrix, **keywords)
    return file.getvalue().decode()


def octave(name, kind, body, **sizes):
    header = {"name": name, "type": kind, **sizes}
    return "".join(f"# {key}: {value}\n" for key, value in header.items()) + body + "\n\n"


def octave_dense(name, matrix):
    return octave(name, "matrix", lines(matrix), rows=len(matrix), columns=len(matrix[0]))


ONES = [(row + 1, column + 1, 1) for column, row in np.argwhere(H.T)]
BESIDE = (
    "# Created by Octave 8.4.0\n"
    + octave("note", "string", "# length: 5\nhello", elements=1)
    + octave("snr", "scalar", "2.5")
    + octave_dense("points", [[0.5, -3]])
)
COORDINATES = "%%MatrixMarket matrix coordinate integer general\n"
FORMS = {
    "spaces": lines(H),
    "commas": lines(H, ",", ",\n"),
    "tabs": lines(H, "\t"),
    "semicolons": lines(H, ";", ";\n"),
    "nothing between": lines(H, ""),
    "quoted": lines([[f'"{bit}"' for bit in row] for row in H], ","),
    "savetxt": saved(np.savetxt, H, header="name: H\ntype: regular"),
    "MATLAB's -ascii": saved(np.savetxt, H, fmt="%16.7e", delimiter=""),
    "MATLAB's source": f"H = [{lines(H, ' ', '; ')}];",
    "Python's list": str(H.tolist()),
    "NumPy's wrapped print": np.array_repr(H * 1.0, max_line_width=50),
    "C's array": "int H[10][20] = {\n{" + lines(H, ", ", "},\n{")[:-1] + "};",
    "lists from 0": lines(CHECKS),
    "lists from 1": lines(check[::-1] + 1 for check in CHECKS),
    "padded lists": lines(np.pad(check + 1, (0, 5 - len(check))) for check in CHECKS),
    "Octave": BESIDE + octave_dense("A", H),
    "Octave's H": octave_dense("G", np.eye(3)) + octave_dense("H", H) + BESIDE,
    "Octave's bool": octave("H", "bool matrix", "10 20\n" + lines(H.T, "\n"), ndims=2),
    "Octave's sparse": octave(
        "A", "sparse bool matrix", lines(ONES), nnz=len(ONES), rows=10, columns=20
    ),
    "array": saved(scipy.io.mmwrite, H * 1.0),
    "coordinate": saved(scipy.io.mmwrite, scipy.sparse.coo_matrix(H), comment="mine"),
    "pattern": saved(scipy.io.mmwrite, scipy.sparse.coo_matrix(H), field="pattern"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_matrix_in_any_form_under_any_suffix(read, form):
    code = fdpc.Code.from_matrix(H)
    for suffix in ("", ".txt", ".alist", ".qc", ".mat"):
        assert read(FORMS[form], "a" + suffix) == code
    edited = "% née 1950\n\n" + FORMS[form].strip().replace("\n", "\r\n")
    for encoding in ("utf-8-sig", "utf-16"):
        assert read(edited.encode(encoding), "a.mat") == code


@pytest.mark.parametrize("form", ["spaces", "Octave", "Octave's sparse", "array", "pattern"])
def test_h_itself_takes_no_lifting_size(read, form):
    with pytest.raises(ValueError, match="leave lifting out"):
        read(FORMS[form], lifting=Z)


def test_lists_may_leave_out_a_rare_column(read):
    matrix = np.insert(fdpc.Code(128, 80).H, 4, 0, axis=1)
    code = read(lines(np.flatnonzero(row) + 1 for row in matrix))
    np.testing.assert_array_equal(code.H, matrix)
    assert code.description.endswith("counted from 1, with 1 in no check")


@pytest.mark.parametrize("store", [np.array, scipy.sparse.coo_matrix])
def test_a_symmetric_matrix(read, store):
    matrix = H.T @ H % 2
    text = saved(scipy.io.mmwrite, store(matrix), symmetry="symmetric")
    np.testing.assert_array_equal(read(text).H, matrix)


@pytest.mark.parametrize(
    "text",
    [
        lines(BASE),
        lines(BASE, ",").replace("-1", "-"),
        lines(BASE).replace("-1", "\N{EN DASH}"),
        lines(BASE).replace("-", "\N{MINUS SIGN}").encode("utf-16"),
        saved(np.savetxt, BASE),
        octave_dense("Hb", BASE),
        saved(scipy.io.mmwrite, BASE),
    ],
    ids=range(7),
)
def test_a_base_matrix_needs_its_lifting_size(read, text):
    code = read(text, lifting=Z)
    assert code == read(QC, "a.qc")
    assert code.description == "from a base matrix, Z=5, with its shifts modulo Z"
    for name in ("a.txt", "a.qc", "a.alist"):
        with pytest.raises(ValueError, match=r"base matrix of 2 by 4 .* up to 8 .*--lifting Z"):
            read(text, name)


def test_an_array_codes_shifts_are_not_taken_for_lists(read):
    text = "".join(" ".join(str(i * j % 7) for j in range(7)) + "\n" for i in (1, 2, 3))
    with pytest.raises(ValueError, match="lifting"):
        read(text)


@pytest.mark.parametrize("sizes", ["7\n3\n", "7 3 4\n"])
def test_sizes_above_lists_are_not_taken_for_checks(read, sizes):
    lists = "1 2 4 5\n1 3 4 6\n2 3 4 7\n"
    assert read(lists).k == 4
    with pytest.raises(ValueError, match="line 1 may give the matrix's size"):
        read(sizes + lists)


def test_a_slash_does_not_hide_the_rest_of_a_line(read):
    assert read("1 1 0 1 // first\n0 1 1 1\n").k == 2
    with pytest.raises(ValueError, match="line 1: a lone /"):
        read("1 1 0 1 / 0 1 1 1\n1 0 0 1 / 0 1 0 1\n")


def test_a_base_matrix_with_no_zero_block(read):
    shifts = "10 2 4 8 16\n5 10 20 9 18\n"
    assert read(shifts, lifting=31) == read("5 2 31\n" + shifts, "a.qc")
    with pytest.raises(ValueError, match=r"2 rows of 5 numbers.*If it is a base matrix, give"):
        read(shifts)


@pytest.mark.parametrize("name", ["a", "a.txt", "a.qc", "a.alist", "a.mat"])
def test_an_alist_or_qc_file_under_any_suffix(read, name):
    assert read(ALIST, name).H.tolist() == [[1, 1, 0], [0, 1, 1]]
    assert read(QC, name) == read(QC, name, Z) == read(lines(BASE), lifting=Z)
    assert read(QC + "1 0 1 1\n", name).unsent_columns == Z
    with pytest.raises(ValueError, match="lifting size is 5, not 6"):
        read(QC, name, 6)
    with pytest.raises(ValueError, match="an alist: leave lifting out"):
        read(ALIST, name, Z)


def test_an_alist_may_have_any_comment(read):
    assert read("%%MatrixMarket\n# name: H\n# type: matrix\n" + ALIST) == read(ALIST)


@pytest.mark.parametrize("name", ["a.txt", "a.alist"])
def test_a_damaged_alist_keeps_its_fault(read, tmp_path, name):
    cut = [ALIST[:length] for length in range(3, len(ALIST) - 1)]
    for text in [*cut, ALIST.replace("2 3", "2 2"), ALIST.replace("2 3", "2 x")]:
        with pytest.raises(ValueError, match=r"line \d") as by_content:
            read(text, name)
        with pytest.raises(ValueError, match=r"line \d") as as_alist:
            fdpc.Code.from_alist(tmp_path / name)
        assert str(by_content.value).startswith(str(as_alist.value))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# nothing\n", "line 1: the file ends before any matrix"),
        ("My code\n1 1 0\n", "line 1: expected a whole number, -1 or more, but found 'My' (put #"),
        ("1 1 0\n0 0.5 1\n", "line 2: expected a whole number, -1 or more, but found '0.5'"),
        ("1 1 0\n0 1e99 1\n", "line 2: 1e99 is too large"),
        ("1 1 0\n\n0 1\n", "line 3: this row has 2 entries, but the first has 3"),
        ("110\n021\n", "line 2: expected only 0 and 1, as in the first row, but found '2'"),
        ("1 1 0\n0 2 1\n1 1 1\n", "since line 2 has 2, nor lists of each check's columns, since"),
        ("3,,0,1\n1,2,,0\n", "line 1: the cell before '0' is empty"),
        ("1,0;1,0;0,0\n0,0;1,0;1,0\n", "decimal commas"),
        ("1 1 0 0 1 1\n", "its 6 bits are all in one row"),
        ("1\n1\n0\n", "its 3 bits are all in one column"),
        ("0 0 0\n0 0 0\n", "no ones"),
        ("2 3\n1 1 0\n0 1 1\n", "read as an alist, since it starts with 2 numbers"),
        ("4 2 5\n0 1 2 3\n", "line 2: the file ends after 1 of 2 rows. It was read as a .qc"),
        ("3 2 5\n0 1 2\n4 0 1\n", "may be a .qc file's header"),
        ("1 2 3\n2 3 5\n", "no line has 4"),
        ("1 2 3 4\n2 3 0 1\n2 3 3\n", "line 3 has 3 twice"),
        ("1 2 3 4\n2 3 5 0\n", "a column or padding"),
        (lines([range(40), range(39, -1, -1)]), "may as well be shifts"),
        ("3,(1),0\n1,2,0\n", "found '(1'"),
        ("#N/A,1,0\n0,1,1\n", "line 1: a cell holds the error #N/A"),
        ("1 2 3\n", "only one line"),
        ("1 2 3\n1 2\n2 3\n1 3\n", "transpose"),
        ("3 1 2 4\n2 3 5\n", "starts with the count"),
        ("1 2 999999\n1 2 3\n", "past the limit of 131072"),
        ("1 1." + "0" * 200, "line 1: expected a number, but found '...000"),
        ("1" * 131073, "line 1: more than 131072 numbers"),
        ("1 0 1\n" * 131073, "line 131073: more rows than the limit"),
        (octave_dense("A", H) + octave_dense("B", H), "several matrices (A, B)"),
        (BESIDE, "no 2-D matrix"),
        (octave_dense("H", H)[:-42], "the file ends after 9 of 10 rows"),
        (octave_dense("H", H).replace("rows: 10", "rows: 9"), "more numbers follow"),
        (octave("H", "matrix", "1 1"), "expected Octave's line '# rows: N'"),
        (COORDINATES.replace("integer", "complex"), "line 1: MatrixMarket's banner must say"),
        (COORDINATES + "2 3\n", "line 2: expected the numbers of rows, columns and entries"),
        (COORDINATES + "2 999999999 1\n", "line 2: the size is 2 rows by 999999999 columns"),
        (COORDINATES + "2 3 999999999\n", "line 2: the number of ones must be from 1 to 4194304"),
        (COORDINATES + "2 3 2\n1 1 1\n", "line 3: the file ends after 1 of 2 entries"),
        (COORDINATES + "2 3 1\n1 1 1\n1 2 1\n", "line 4: more numbers follow"),
        (COORDINATES + "2 3 1\n0 1 1\n", "line 3: row 0, column 1 is outside"),
        (COORDINATES + "2 3 1\n1 1 2\n", "line 3: the entries of H must be 0 or 1, not 2"),
        (COORDINATES + "2 3 2\n1 2 1\n1 2 1\n", "row 1, column 2 is listed twice"),
    ],
    ids=lambda text: text[-24:],
)
def test_a_faulty_or_ambiguous_text(read, text, cause):
    with pytest.raises(ValueError, match=f"a.txt.*{re.escape(cause)}"):
        read(text)


@pytest.mark.parametrize(
    ("lifting", "cause"),
    [(0, "from 1 to 131072"), (2.5, "whole number"), ("5", "number"), (99999, "lifted size")],
)
def test_a_bad_lifting_size(read, lifting, cause):
    with pytest.raises(ValueError, match=cause):
        read(lines(BASE), lifting=lifting)


def test_a_binary_file_takes_no_lifting_size(tmp_path):
    np.save(tmp_path / "a.npy", BASE)
    with pytest.raises(ValueError, match="base matrix as text"):
        fdpc.Code.from_file(tmp_path / "a.npy", lifting=Z)


@pytest.mark.parametrize("text", [ALIST, FORMS["Octave"], FORMS["spaces"]], ids=range(3))
def test_a_pipe(read, text):
    out, into = os.pipe()
    os.write(into, text.encode())
    os.close(into)
    with os.fdopen(out):
        assert fdpc.Code.from_file(f"/dev/fd/{out}") == read(text)


def test_the_lifting_flag(cli, read, tmp_path):
    code = read(lines(BASE), lifting=Z)
    flags = ("--code", tmp_path / "a.txt", "--lifting", Z)
    assert code.digest in cli("info", *flags, "--effort", 0.01).stdout
    assert "--lifting Z" in cli("info", tmp_path / "a.txt").stderr
    assert "--lifting needs a --code" in cli("info", "256,192", "--lifting", Z).stderr
