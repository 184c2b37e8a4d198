// The block that turns symbols into soft bits.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/digital/constellation.h>
#include <gnuradio/fdpc/api.h>

namespace gr::fdpc {

/// Turns each equalized symbol into exact max-log soft values, MSB first. Positive means 1.
///
/// An optional second input has the channel's power gain |h|^2 for each symbol, which multiplies
/// its values. A symbol or a gain that is not finite gives erasures.
class FDPC_API demapper_cf : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<demapper_cf>;

    /// \param length_tag    if not empty, the key of a packet's length tag, which is rescaled
    /// \param complex_gain  the second input is h itself
    /// \param pre_diff_code the mapper applied the constellation's pre-differential code, as
    ///                      generic_mod does, and constellation_encoder_bc does not
    static sptr make(const digital::constellation_sptr& constellation,
                     const std::string& length_tag = "", bool complex_gain = false,
                     bool pre_diff_code = false);
    /// For the table of chunks_to_symbols: the label of each point is its index.
    static sptr make(const std::vector<gr_complex>& points, const std::string& length_tag = "",
                     bool complex_gain = false, bool pre_diff_code = false);

    /// Holds from the next symbol on, or with a length tag from the next packet.
    virtual void set_constellation(const digital::constellation_sptr& constellation) = 0;
    virtual void set_constellation(const std::vector<gr_complex>& points) = 0;
    /// Of the constellation that was set last.
    virtual int bits_per_symbol() const = 0;
};

} // namespace gr::fdpc
