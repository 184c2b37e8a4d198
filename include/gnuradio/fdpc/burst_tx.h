// The burst transmitter block.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/fdpc/code.h>

namespace gr::fdpc {

/// Turns each PDU of 1 to 4095 bytes on port "in" into a burst of complex baseband, tagged with
/// tx_sob, tx_eob and packet_len. Any other message goes to port "fail", with its `error`.
///
/// Bursts are numbered from 0. A `sequence` in the metadata sets the number instead. A `tx_time`
/// there, like any other key that starts with tx_, becomes a tag on the burst's first sample.
/// A `mode` there holds for that burst alone.
class FDPC_API burst_tx : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<burst_tx>;
    static constexpr int64_t default_max_queued_bytes = int64_t{64} << 20;

    /// \param sps        samples a symbol, from 2 to 64
    /// \param amplitude  the RMS value within a burst; peaks are up to 1.6 times that
    /// \param continuous puts out silence between bursts, for a radio that knows no burst tags
    /// \param max_queued_bytes the memory for PDUs that wait their turn; the excess goes to "fail"
    static sptr make(const Code& code, int sps = 4, double amplitude = 0.5, bool continuous = false,
                     int64_t max_queued_bytes = default_max_queued_bytes);

    /// The same for bursts that name their mode, which is one of modes(), so that the receiver
    /// needs no code. QAM's peaks are up to 2.4 times the amplitude.
    static sptr make(const std::string& mode, int sps = 4, double amplitude = 0.5,
                     bool continuous = false, int64_t max_queued_bytes = default_max_queued_bytes);

    /// From the most robust to the fastest.
    static std::vector<std::string> modes();
    /// Empty while it sends in its code.
    virtual std::string mode() const = 0;
    /// For the PDUs that arrive from now on. Empty returns to the code, if it has one.
    virtual void set_mode(const std::string& mode) = 0;

    /// The samples of one burst, without a flowgraph.
    virtual std::vector<gr_complex> modulate(const std::vector<uint8_t>& payload,
                                             uint16_t sequence) const = 0;

    /// The bursts that have been put out whole.
    virtual uint64_t bursts() const = 0;
};

} // namespace gr::fdpc
