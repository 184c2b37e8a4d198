"""Lists the public interface as lines of text. Run it to record a release's, for tests/released."""

import argparse
import functools
import hashlib
import inspect
import re

from fdpc._cli import _parser
from gnuradio import fdpc, gr
from gnuradio.grc.core.platform import Platform

# Their defaults are read from what a decoder was made with, whatever its signature shows.
DECODER_SETTINGS = ("T", "max_iter", "alpha", "osd_order", "precision")
GRCS_OWN = ("id", "alias", "affinity", "minoutbuf", "maxoutbuf", "comment")


def arguments(function):
    """Each argument's name, its place if it has one, and its default if it has one."""
    try:
        parameters = inspect.signature(function).parameters.values()
        texts = [
            (p.name, None if p.default is p.empty else repr(p.default), p.kind == p.KEYWORD_ONLY)
            for p in parameters
        ]
    except ValueError:  # pybind11 writes the signature into the docstring
        before, _, after = function.__doc__.splitlines()[0].partition(" *, ")
        texts = [
            (name, default or None, by_keyword)
            for part, by_keyword in [(before, False), (after, True)]
            for name, default in re.findall(r"(\w+): [^=,)]+(?:= ([^,)]+))?", part)
        ]
    for place, (name, default, by_keyword) in enumerate(t for t in texts if t[0] != "self"):
        yield name
        if not by_keyword:
            yield f"{name} at {place}"
        if default is not None and name not in DECODER_SETTINGS:
            yield f"{name}={default}"


def python_names():
    for name in fdpc.__all__:
        thing, members = getattr(fdpc, name), {}
        if inspect.isclass(thing):
            own = [base for base in thing.__mro__ if "fdpc" in base.__module__]
            listed = {key for base in own for key in [*vars(base), *fields_of(base)]}
            members = {
                f"{name}.{key}": getattr(thing, key, None) for key in listed if key[0] != "_"
            }
            thing = thing.__init__
        for path, member in {name: thing, **members}.items():
            yield f"python {path}"
            if callable(member):
                yield from (f"python {path}({one})" for one in arguments(member) if one[0] != "_")
    for name in ("Decoder", "decoder_fb", "decoder_pdu", "fec_decoder", "burst_rx"):
        settings = getattr(fdpc, name)(fdpc.Code(256, 192)).settings
        yield from (f"python {name}({key}={settings[key]!r})" for key in DECODER_SETTINGS)
    yield from (f"code {name} {pinned_digest(name)}" for name in fdpc.Code.names())


def pinned_digest(name):
    """A standard's H may be a gigabyte when dense, and its lists of columns matter too."""
    code = fdpc.Code.named(name)
    if name.startswith("fdpc_"):
        return code.digest
    lists = code.checks, code.message_columns, code.fixed_columns, code.sent_columns
    return hashlib.sha256(repr(lists).encode()).hexdigest()


def fields_of(cls):
    return getattr(cls, "__dataclass_fields__", {})


def flags():
    [commands] = [a for a in _parser()._actions if isinstance(a, argparse._SubParsersAction)]
    for command, parser in commands.choices.items():
        for action in parser._actions:
            for flag in action.option_strings or [action.dest]:
                yield f"flag {command} {flag}"
                yield from (f"flag {command} {flag} {choice}" for choice in action.choices or [])


def grc_platform():
    platform = Platform(name="test", prefs=gr.prefs(), version=gr.version())
    platform.build_library()
    return platform


def blocks():
    platform = grc_platform()
    for key, block in platform.blocks.items():
        if "fdpc" not in key:
            continue
        for side, ports in [("input", block.inputs_data), ("output", block.outputs_data)]:
            yield from (f"block {key} {side} {port['id']}" for port in ports)
        for parameter in block.parameters_data:
            if parameter["id"] not in GRCS_OWN:
                path = f"block {key} {parameter['id']}"
                yield path
                yield from (f"{path} {option}" for option in parameter.get("options", []))


@functools.cache
def interface():
    return sorted({*python_names(), *flags(), *blocks()})


if __name__ == "__main__":
    print(*interface(), sep="\n")
