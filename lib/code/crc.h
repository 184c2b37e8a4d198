// The CRCs that Code::with_crc knows.
#pragma once

#include <string>
#include <vector>

namespace gr::fdpc {

std::vector<std::string> crcs_of_length(size_t bits);

} // namespace gr::fdpc
