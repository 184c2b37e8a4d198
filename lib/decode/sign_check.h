// Advice on the sign of the soft values.
#pragma once

#include "decode/soft_input.h"

#include <gnuradio/fdpc/decoder.h>

#include <optional>

namespace gr::fdpc {

/// Advice for the user if a frame looks like hard bits or unsigned bytes, given whether it decoded.
FDPC_API std::optional<std::string> advice_on_unsigned(const SoftInput& soft, size_t index,
                                                       size_t n, bool ok);

/// Notices when the soft values have the other sign convention, or no sign at all.
class FDPC_API SignCheck
{
public:
    /// Watches a decoded batch. Returns advice for the user, once at most.
    std::optional<std::string> watch(const Decoder& decoder, const SoftInput& soft, const bool* ok,
                                     size_t frames);

private:
    bool negation_decodes(const Decoder& decoder, const SoftInput& soft, size_t index);

    std::optional<Decoder> d_negating_decoder;
    int d_suspicion = 0;
    unsigned d_recent_negations = 0; // a bit for each of the last probes: did it decode?
    bool d_advised = false;
};

} // namespace gr::fdpc
