// The packet encoder block.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/fdpc/code.h>

namespace gr::fdpc {

/// Turns PDUs of payload bytes on port "in" into PDUs of code bits, one a byte, on port "out".
///
/// The last frame is shortened, so L payload bits become L + (n - k) * ceil(L / k) code bits.
/// A payload has 1 byte to 4 MiB. Any other message goes to port "fail", with its `error`.
class FDPC_API encoder_pdu : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<encoder_pdu>;

    static sptr make(const Code& code);
};

} // namespace gr::fdpc
