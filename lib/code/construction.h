#pragma once

#include "code/matrix.h"

namespace gr::fdpc {

struct Construction {
    Matrix H;
    std::string description;
};

} // namespace gr::fdpc
