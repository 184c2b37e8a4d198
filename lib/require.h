// Refuses bad arguments, with a message that names the cause.
#pragma once

#include <sstream>
#include <stdexcept>
#include <string>

namespace gr::fdpc {

template <class... Parts>
std::string text(const Parts&... parts)
{
    std::ostringstream out;
    out.imbue(std::locale::classic());
    (out << ... << parts);
    return out.str();
}

template <class... Parts>
[[noreturn]] void refuse(const Parts&... message)
{
    throw std::invalid_argument(text(message...));
}

inline void require_range(const char* name, long long value, long long low, long long high)
{
    if (value < low || value > high)
        refuse(name, " must be from ", low, " to ", high, ", not ", value);
}

template <class Strings>
std::string joined(const Strings& strings, const char* separator = ", ")
{
    std::string all;
    for (const auto& one : strings)
        all += (all.empty() ? "" : separator) + one;
    return all;
}

} // namespace gr::fdpc
