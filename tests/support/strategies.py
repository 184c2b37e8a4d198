"""Random codes and decoder settings, for property tests."""

from hypothesis import strategies as st

import fdpc


@st.composite
def codes(draw):
    num_per = draw(st.integers(0, 3))
    t = draw(st.integers(2 * num_per + 4, 20))
    checks = 2 * t * (num_per + 1)
    n = draw(st.integers(checks + 1, t * t))
    return fdpc.Code(n, n - checks, num_per, seed=draw(st.integers(0, 2**32 - 1)))


settings = st.fixed_dictionaries(
    {
        "T": st.sampled_from([0, 1, 7, 1000]),
        "max_iter": st.integers(1, 12),
        "alpha": st.floats(0.3, 1),
        "osd_order": st.integers(0, 2),
        "precision": st.sampled_from(["int8", "float32"]),
    }
)
