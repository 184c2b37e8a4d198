// The standards' codes that have one size each.
#pragma once

#include "code/construction.h"

#include <functional>

namespace gr::fdpc {

struct StandardCode {
    const char* family;
    int n;
    int k;
    /// It may leave out the message's columns, if they are the first k.
    std::function<Construction()> construct;

    std::string name() const;
    Code make() const;
};

std::vector<StandardCode> standard_codes();

} // namespace gr::fdpc
