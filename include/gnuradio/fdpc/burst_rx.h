// The burst receiver block.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/fdpc/decoder_owner.h>

namespace gr::fdpc {

/// Finds burst_tx's bursts in complex baseband: those of every mode, and those in its code.
/// Payloads whose CRC holds leave by port "out", and the best guesses at the others by "fail". Port
/// "symbols" has each burst's constellation, and port "channel" what one symbol became on its way,
/// two values a symbol.
///
/// The metadata is decoder_pdu's, with `sequence`, `snr_db` (Es/N0), `frequency_offset` and
/// `sample` (where the first symbol stands in the input). After an rx_time tag, `rx_time` is
/// that sample's time.
/// `delay_spread` is in symbols, and `impulses` counts blanked samples. Under a tone, `tone_db` and
/// `tone_frequency` describe it. `mode` is there if the burst named one, and `fastest_mode` is the
/// fastest that this channel would carry.
///
/// Copies that fail are added up, if they have one mode, length and sequence number, and the newest
/// confirms the result. `copies` tells how many it took.
class FDPC_API burst_rx : virtual public gr::block, public DecoderOwner
{
public:
    using sptr = std::shared_ptr<burst_rx>;

    /// \param sps         samples a symbol, from 2 to 64
    /// \param sample_rate in Hz; it serves only for the metadata's frequencies and rx_time
    /// \param max_offset  of the carrier, in symbol rates, up to 0.35; beyond 0.05 it costs speed
    /// \param combine     false lets each copy stand alone, as a measurement needs
    static sptr make(const Code& code, int sps = 4, const DecoderSettings& settings = {},
                     double sample_rate = 1, double max_offset = 0.05, bool combine = true);

    /// The same for the modes alone. Their preset is "fast" unless "strong" is given, and they take
    /// any given T, max_iter and alpha. settings() shows those for typical_mode_code().
    static sptr make(int sps = 4, const DecoderSettings& settings = {}, double sample_rate = 1,
                     double max_offset = 0.05, bool combine = true);
    static Code typical_mode_code();

    virtual uint64_t packets() const = 0;
    virtual uint64_t failed_packets() const = 0;
    /// Those that the gaps in each sender's numbers reveal. It falls if a gap turns out to have
    /// been the step to another sender.
    virtual uint64_t missing_packets() const = 0;
    /// Es/N0 of the latest burst; NaN before the first.
    virtual double snr_db() const = 0;
    /// Of the latest burst; empty before the first, and for one in the code.
    virtual std::string mode() const = 0;
    /// That the latest burst's channel would carry; empty before the first.
    virtual std::string fastest_mode() const = 0;

protected:
    using DecoderOwner::DecoderOwner;
};

} // namespace gr::fdpc
