// The code of a burst in a mode.
#pragma once

#include "modem/format/format.h"

#include <future>

namespace gr::fdpc::modem {

/// Building one takes up to 0.3 s, so that happens once in a process, on a thread of its own.
/// Nobody waits for a code but those who ask for it.
std::shared_future<Code> mode_code(const Mode& mode, size_t payload_bytes);

inline bool is_built(const std::shared_future<Code>& code, std::chrono::microseconds patience = {})
{
    return code.wait_for(patience) == std::future_status::ready;
}

} // namespace gr::fdpc::modem
