// The flex family: a good code for any size.
#pragma once

#include <optional>
#include <string>
#include <utility>

namespace gr::fdpc {

bool has_flex_code(long long n, long long k);

std::string flex_name(int n, int k);

/// n and k, if this is how flex_name() spells them.
std::optional<std::pair<int, int>> flex_size(const std::string& name);

} // namespace gr::fdpc
