// The one check that the C++ tests need.
#pragma once

#include <cstdio>
#include <cstdlib>

inline void expect(bool holds, const char* what)
{
    std::printf("%s: %s\n", holds ? "ok" : "FAILED", what);
    if (!holds)
        std::exit(1);
}
