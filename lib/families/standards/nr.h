// 5G NR's codes, by name.
#pragma once

#include <gnuradio/fdpc/code.h>

namespace gr::fdpc {

/// The code of a name such as nr_1728_656 or nr_1728_656_q2_rv1_bg1, or nothing for any other form.
std::optional<Code> named_nr_code(const std::string& name);

} // namespace gr::fdpc
