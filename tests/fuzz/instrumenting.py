"""Lets the fuzzer see into modules that the package has already imported."""

import atheris


def instrument(*modules):
    for module in modules:
        for owner in [module, *(one for one in vars(module).values() if isinstance(one, type))]:
            for member in vars(owner).values():
                is_own = getattr(member, "__module__", "") == module.__name__
                if is_own and hasattr(member, "__code__"):
                    atheris.instrument_func(member)
