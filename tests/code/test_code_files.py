"""Code.from_file in each format, and what an alist keeps in its comments."""

import hashlib
import io
import pickle
import struct
import subprocess
import sys
import zipfile
import zlib

import numpy as np
import pytest
import scipy.io
import scipy.sparse

import fdpc

H = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])
BASE = [[0, 1, 0, -1], [2, -1, 8, 0]]
QC = "4 2 5\n\n0 1 0 -1\n2 -1 8 0\n"


@pytest.fixture
def read(tmp_path):
    def read(name, content):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return fdpc.Code.from_file(tmp_path / name)

    return read


def saved(save, *arguments, **keywords):
    file = io.BytesIO()
    save(file, *arguments, **keywords)
    return file.getvalue()


def lifted(base, Z):
    identity = np.eye(Z, dtype=int)
    return np.block([[np.roll(identity, s, axis=1) * (s >= 0) for s in row] for row in base])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("ending", ["", "\n1 1 1 1"])
def test_a_qc_file(read, encoding, ending):
    code = read("a.QC", (QC + ending).replace("\n", "\r\n").encode(encoding))
    assert code == fdpc.Code.from_matrix(lifted(BASE, 5))


def test_punctured_columns_move_to_the_end(read):
    code = read("a.qc", QC + "\n1 0 1 1\n")
    assert (code.n, code.k, code.unsent_columns) == (15, 10, 5)
    np.testing.assert_array_equal(code.H, lifted(np.array(BASE)[:, [0, 2, 3, 1]], 5))


def graph_like_5g(rng, Z):
    """The shape of base graph 1: two heavy columns, a dual diagonal, and columns of weight 1."""
    mask = np.zeros((46, 68), bool)
    mask[:4, :22] = rng.random((4, 22)) < 0.8
    mask[:4, :2] = [[1, 1], [1, 0], [1, 1], [1, 1]]
    for row in range(4, 46):
        mask[row, [row % 2, *rng.choice(range(2, 26), 4, replace=False)]] = True
    base = np.where(mask, rng.integers(0, 384, mask.shape), -1)
    base[:4, 22:26] = [[1, 0, -1, -1], [0, 0, 0, -1], [-1, -1, 0, 0], [1, -1, -1, 0]]
    base[range(4, 46), range(26, 68)] = 0
    lines = [[68, 46, Z], *base, [0, 0] + [1] * 66]
    return "\n".join(" ".join(map(str, line)) for line in lines)


@pytest.mark.parametrize("Z", [6, 384])
def test_a_5g_graph_without_its_first_two_columns(read, rng, Z):
    code = read("bg1.qc", graph_like_5g(rng, Z))
    assert (code.n, code.k, code.unsent_columns) == (66 * Z, 22 * Z, 2 * Z)
    bits = rng.integers(0, 2, (2, code.k))
    words = code.encode(bits)
    np.testing.assert_array_equal(words[:, code.info_positions], bits)
    soft = 2.0 * words - 1 + rng.normal(0, 0.7, words.shape)
    result = fdpc.Decoder(code, preset="fast").decode(soft)
    assert result.ok.all()
    np.testing.assert_array_equal(result.bits, bits)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "line 1: the file ends"),
        ("7 3\n", "line 1: expected 3 numbers"),
        ("4 2 0\n", "line 1: .*limits"),
        ("4 2 999999999\n", "line 1: .*131072"),
        ("2 4 5\n0 1 0 -1\n", "line 2: row 1 has 4 shifts"),
        (QC[:-9], "ends after 1 of 2 rows"),
        (QC.replace("-1", "-2"), "line 3: .*'-2'"),
        ("2 1 5\n-1 -1\n", "no ones"),
        (QC + "1 1 0\n", "line 5: .*puncturing line of 4"),
        (QC + "1 1 2 0\n", "line 5: .*puncturing line of 4"),
        (QC + "0 0 0 0\n", "line 5: .*fewer than 2 bits"),
        (QC + "1 1 1 0\n1\n", "line 6: more numbers"),
        (QC + "0 0 0 1\n", "do not determine"),
        ("64 64 2048\n" + ("0 " * 64 + "\n") * 64, "line 34: .*4194304"),
    ],
    ids=lambda text: text[:24],
)
def test_a_bad_qc_file(read, text, cause):
    with pytest.raises(ValueError, match=f"a.qc.*{cause}"):
        read("a.qc", text)


def element(kind, body):
    if 0 < len(body) <= 4:
        return struct.pack("=I4s", len(body) << 16 | kind, body)
    return struct.pack("=II", kind, len(body)) + body + bytes(-len(body) % 8)


def array(name, values):
    return saved(scipy.io.savemat, {name or "x": values})[128:].replace(
        element(1, b"x"), element(1, b"")
    )


def string_object(name):
    """MATLAB's "text": no shape, three names, and a reference into a nameless last variable."""
    names = b"".join(element(1, text) for text in (name.encode(), b"MCOS", b"string"))
    reference = array("", np.uint32([[0xDD000000], [2], [1], [1], [1], [1]]))
    return element(14, element(6, struct.pack("=II", 17, 0)) + names + reference)


def mat(*variables, compress=False):
    variables = [*variables, array("", np.zeros((1, 64), np.uint8))]
    if compress:
        variables = [struct.pack("=II", 15, len(z)) + z for z in map(zlib.compress, variables)]
    return saved(scipy.io.savemat, {}) + b"".join(variables)


def struct_with_a_string():
    plain = array("s", {"H": H, "note": 1.0})
    return element(14, plain[8 : -len(array("", 1.0))] + string_object(""))


GOOD = {
    "string.mat": mat(string_object("note"), array("H", H), string_object("Hs")),
    "packed-string.mat": mat(string_object("note"), array("A", H), compress=True),
    "string-field.mat": mat(struct_with_a_string()),
    "dense.mat": saved(scipy.io.savemat, {"H": H * 1.0, "G": np.eye(4), "n": 7}),
    "named.MAT": saved(scipy.io.savemat, {"A": H > 0, "order": np.arange(7), "note": "text"}),
    "packed.mat": saved(scipy.io.savemat, {"n": 7, "A": H}, do_compression=True),
    "sparse.mat": saved(scipy.io.savemat, {"A": scipy.sparse.csc_matrix(H * 1.0)}),
    "authors.mat": saved(scipy.io.savemat, {"H_base1": {"H": H, "t": 2, "G": np.eye(4)}}),
    "field.mat": saved(scipy.io.savemat, {"s": {"A": scipy.sparse.csc_matrix(H * 1.0), "a": "b"}}),
    "old.mat": saved(scipy.io.savemat, {"A": H * 1.0}, format="4"),
    "plain.npy": saved(np.save, H),
    "fortran.Npy": saved(np.save, np.asfortranarray(H, ">f4")),
    "unnamed.npz": saved(np.savez, H),
    "named.npz": saved(np.savez_compressed, H=H, G=np.eye(4), other=np.array([None])),
    **{
        f"{kind}.npz": saved(scipy.sparse.save_npz, scipy.sparse.csr_matrix(H).asformat(kind))
        for kind in ("csr", "csc", "coo", "bsr", "dia")
    },
}


@pytest.mark.parametrize("name", GOOD)
def test_a_binary_file(read, name):
    assert read(name, GOOD[name]) == fdpc.Code.from_matrix(H)
    for length in (0, 3, 40, len(GOOD[name]) // 4):
        with pytest.raises(ValueError, match=name):
            read(name, GOOD[name][:length])


def huge_npy():
    header = {"descr": "|u1", "fortran_order": False, "shape": (100000, 100000)}
    return saved(np.lib.format.write_array_header_1_0, header)


def huge_npz(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("H.npy", huge_npy())


def huge_mat():
    plain = saved(scipy.io.savemat, {"H": H})
    packed = zlib.compress(plain[128:132] + struct.pack("=I", 1 << 31) + plain[136:])
    return plain[:128] + struct.pack("=II", 15, len(packed)) + packed


STRAY = {"format": "csc", "shape": (3, 2), "data": [1, 1], "indices": [0, 9], "indptr": [0, 1, 2]}
BAD = {
    "two.mat": (saved(scipy.io.savemat, {"A": H, "B": H}), r"several matrices \(A, B\)"),
    "structs.mat": (saved(scipy.io.savemat, {"a": {"H": H}, "b": {"H": H}}), r"\(a.H, b.H\)"),
    "results.mat": (saved(scipy.io.savemat, {"res": {"FER": [1, 0.1]}}), "no 2-D matrix"),
    "none.mat": (saved(scipy.io.savemat, {"n": 7}), "no 2-D matrix"),
    "shifts.mat": (saved(scipy.io.savemat, {"H": BASE}), "entries of H"),
    "new.mat": (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "v7.3.*'-v7'"),
    "octave.mat": (b"Octave-1-L\0\1\0\0\0H", "not a binary MAT-file"),
    "huge.mat": (huge_mat(), "512 MiB"),
    "huge.npy": (huge_npy(), "512 MiB"),
    "huge.npz": (saved(huge_npz), "512 MiB"),
    "objects.npy": (saved(np.save, H.astype(object)), "pickled"),
    "objects.npz": (saved(np.savez, H=scipy.sparse.csr_matrix(H)), "pickled"),
    "pickle.npy": (pickle.dumps(H), "not a file from numpy.save"),
    "pickle.npz": (pickle.dumps(H), "not a .npz file"),
    "vector.npy": (saved(np.save, H[0]), "2-D"),
    "object.mat": (mat(string_object("H"), array("G", H)), "H is a MATLAB object"),
    "pointers.npz": (
        saved(np.savez, **STRAY | {"indptr": [0, 1 << 30, 0]}),
        "decreas",
    ),
    "stray.npz": (saved(np.savez, **STRAY), "< 3"),
}


@pytest.mark.parametrize("name", BAD)
def test_a_bad_binary_file(read, name):
    content, cause = BAD[name]
    with pytest.raises(ValueError, match=f"{name}: .*{cause}"):
        read(name, content)


FLIP_BITS = """
import pathlib, sys
import fdpc
path, refused = pathlib.Path(sys.argv[1]), 0
sound = path.read_bytes()
for place in range(128, len(sound)):
    for bit in (0, 3, 6):
        path.write_bytes(sound[:place] + bytes([sound[place] ^ 1 << bit]) + sound[place + 1 :])
        try:
            fdpc.Code.from_file(path)
        except ValueError:
            refused += 1
print(refused)
"""


def test_no_flipped_bit_in_a_mat_file_crashes_the_process(tmp_path):
    fields = {"H": scipy.sparse.csc_matrix(H * 1.0), "c": np.array([1j, "a"], object)}
    scipy.io.savemat(tmp_path / "a.mat", {"s": fields})
    command = [sys.executable, "-c", FLIP_BITS, tmp_path / "a.mat"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert int(done.stdout) > 500


def test_a_newer_scipy_converts_no_unchecked_matrix(read, monkeypatch):
    loadmat, asked = scipy.io.loadmat, []

    def since_1_15(file, *, spmatrix=True, **options):
        asked.append(spmatrix)
        return loadmat(file, **options)

    monkeypatch.setattr(scipy.io, "loadmat", since_1_15)
    assert read("a.mat", GOOD["sparse.mat"]) == fdpc.Code.from_matrix(H)
    assert asked == [False]


@pytest.mark.parametrize("suffix", ["", ".qc", ".mat", ".npy", ".npz"])
def test_a_missing_file(tmp_path, suffix):
    with pytest.raises(FileNotFoundError, match="missing"):
        fdpc.Code.from_file(tmp_path / f"missing{suffix}")


@pytest.mark.parametrize(
    "make",
    [
        lambda: fdpc.Code.flex(80, 64),
        lambda: fdpc.Code.flex(256, 128),
        lambda: fdpc.Code.flex(1021, 509),
        lambda: fdpc.Code.from_matrix(H, unsent_columns=1),
        lambda: fdpc.Code.from_matrix(H, dense_rows=1),
        lambda: fdpc.Code.from_matrix(np.vstack([H] * 3), 2, 3),
    ],
)
def test_a_code_comes_back_the_same(make, tmp_path):
    code = make()
    code.to_alist(tmp_path / "code.txt")
    for copy in (fdpc.Code.from_file(tmp_path / "code.txt"), pickle.loads(pickle.dumps(code))):
        assert (copy, copy.digest, copy.layers) == (code, code.digest, code.layers)
        np.testing.assert_array_equal(copy.info_positions, code.info_positions)
        assert fdpc.Decoder(copy).settings == fdpc.Decoder(code).settings


@pytest.mark.parametrize("name", ["flex_80_64", "flex_80_1", "flex_999999999_64", "other"])
def test_a_name_is_not_trusted(read, tmp_path, name):
    flex = fdpc.Code.flex(80, 64)
    edited = fdpc.Code.from_matrix(flex.H[:, ::-1], flex.unsent_columns, flex.dense_rows)
    edited.to_alist(tmp_path / "a")
    code = read("b", (tmp_path / "a").read_text() + f"# gr-fdpc name {name}\n")
    assert (code, code.description) == (edited, "from an alist file")


def test_notes_as_people_have_them(read, tmp_path):
    fdpc.Code.from_matrix(H).to_alist(tmp_path / "a")
    plain = (tmp_path / "a").read_text()
    text = plain + "#\tgr-fdpc  unsent_columns,1,,\r\n# mine"
    assert read("b", text.encode("utf-16")).unsent_columns == 1
    for note in ("unsent_columns 6", "unsent_columns", "dense_rows 3", "dense_rows -1"):
        with pytest.raises(ValueError, match="must be from 0 to"):
            read("b", f"{plain}# gr-fdpc {note}\n")


def test_the_digest_tells_unsent_columns():
    digests = [fdpc.Code.from_matrix(H, unsent).digest for unsent in range(3)]
    assert digests[0] == hashlib.sha256(H.astype(np.uint8).tobytes()).hexdigest()
    assert len(set(digests)) == 3
