// The checks that the sent bits obey by themselves.
#pragma once

#include "code/construction.h"

namespace gr::fdpc {

/// A matrix of H's size whose codewords are H's with every unsent bit set to 0. Takes its steps
/// from `work_left`. Nothing if they run out, or if the matrix grows past the limit on ones.
std::optional<Matrix> sent_checks(const Construction& code, uint64_t& work_left);

} // namespace gr::fdpc
