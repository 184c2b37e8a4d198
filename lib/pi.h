// Until C++20's <numbers>.
#pragma once

namespace gr::fdpc {

constexpr double pi = 3.14159265358979323846;

} // namespace gr::fdpc
