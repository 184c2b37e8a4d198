"""The command `fdpc design`."""

from __future__ import annotations

import argparse
from pathlib import Path

from .._code import Code
from .._code_names import parse_size
from .._design import DEFAULT_EFFORT, design
from .._support.files import require_writable
from . import options, streams
from .code_facts import floor_facts, print_facts


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("size", metavar="N,K", help="as in 256,192")
    parser.add_argument(
        "--out", "-o", type=streams.destination, help="(default: fdpc_N_K_seedSEED.alist)"
    )
    options.add_effort(parser, DEFAULT_EFFORT)
    options.add_seed(parser)


def run(arguments: argparse.Namespace) -> int:
    size = parse_size(arguments.size)
    if size is None:
        raise ValueError(f"the size '{arguments.size}' is not N,K, as 256,192 is")
    out = arguments.out or Path(f"fdpc_{size[0]}_{size[1]}_seed{arguments.seed}.alist")
    if arguments.out is None and out.exists():
        raise ValueError(f"{out} exists: to replace it, name it with --out")
    with streams.path_for(out) as path:
        require_writable(path)
        code = design(*size, seed=arguments.seed, effort=arguments.effort, progress=True)
        code.to_alist(path)
        written = f"Written to {streams.name_of(out)}"
        for title, one in [("The paper's construction", Code(*size)), (written, code)]:
            print(f"{title}:")
            print_facts(floor_facts(one, effort=min(0.3, arguments.effort)), indent=2)
    return 0
