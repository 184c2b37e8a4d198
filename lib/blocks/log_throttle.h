// Limits how often a repeating fault is logged.
#pragma once

#include <cstdint>

namespace gr::fdpc {

/// True the 1st, 10th, 100th... time, so that a lasting fault does not flood the log.
constexpr bool is_worth_logging(uint64_t count)
{
    while (count >= 10 && count % 10 == 0)
        count /= 10;
    return count == 1;
}

} // namespace gr::fdpc
