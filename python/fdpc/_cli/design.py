"""Search for a better FDPC code of a given size, and write it as an alist file."""

from __future__ import annotations

import argparse
from pathlib import Path

from .._code import Code
from .._design import DEFAULT_EFFORT, design
from .._support.files import require_writable
from . import options
from .code_facts import floor_facts, print_facts


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("size", metavar="N,K", help="as in 256,192")
    parser.add_argument("--out", "-o", type=Path, help="(default: fdpc_N_K_seedSEED.alist)")
    options.add_effort(parser, DEFAULT_EFFORT)
    options.add_seed(parser)


def run(arguments: argparse.Namespace) -> int:
    size = options.parse_size(arguments.size)
    if size is None:
        raise ValueError(f"the size '{arguments.size}' is not N,K, as 256,192 is")
    out = arguments.out or Path(f"fdpc_{size[0]}_{size[1]}_seed{arguments.seed}.alist")
    if arguments.out is None and out.exists():
        raise ValueError(f"{out} exists: to replace it, name it with --out")
    require_writable(out)
    code = design(*size, seed=arguments.seed, effort=arguments.effort, progress=True)
    code.to_alist(out)
    for title, one in [("The paper's construction", Code(*size)), (f"Written to {out}", code)]:
        print(f"{title}:")
        print_facts(floor_facts(one, effort=min(0.3, arguments.effort)), indent=2)
    return 0
