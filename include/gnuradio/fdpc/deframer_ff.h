// The deframer for soft values.
#pragma once

#include <gnuradio/fdpc/deframer.h>

namespace gr::fdpc {

/// Takes a real soft value for each bit, of either sign, and keeps their scale.
class FDPC_API deframer_ff : public deframer
{
public:
    using sptr = std::shared_ptr<deframer_ff>;

    static sptr make(const Code& code, const std::string& marker = "auto", bool scramble = true);
};

} // namespace gr::fdpc
