// The deframer for symbols.
#pragma once

#include <gnuradio/digital/constellation.h>
#include <gnuradio/fdpc/deframer.h>

namespace gr::fdpc {

/// Takes one sample a symbol, at any scale, and turned or mirrored as a receiver's loops leave it.
class FDPC_API deframer_cf : public deframer
{
public:
    using sptr = std::shared_ptr<deframer_cf>;

    /// It finds out whether the mapper applied the constellation's pre-differential code.
    static sptr make(const Code& code, const digital::constellation_sptr& constellation,
                     const std::string& marker = "auto", bool scramble = true);
    /// For the table of chunks_to_symbols: the label of each point is its index.
    static sptr make(const Code& code, const std::vector<gr_complex>& points,
                     const std::string& marker = "auto", bool scramble = true);

    /// Another constellation starts a new search, from the next symbol on.
    virtual void set_constellation(const digital::constellation_sptr& constellation) = 0;
    virtual void set_constellation(const std::vector<gr_complex>& points) = 0;
};

} // namespace gr::fdpc
