// What the receivers of the two air formats have in common.
#pragma once

#include "decode/packet_decoder.h"
#include "modem/channel.h"
#include "modem/combiner.h"
#include "modem/demodulator.h"

#include <functional>

namespace gr::fdpc::modem {

/// A burst whose header was read.
struct ReceivedBurst {
    const Mode* mode; ///< null in the link's own code
    uint16_t sequence;
    int64_t time; ///< of its first symbol, in samples
    Channel channel;
    std::optional<Tone> tone;
    size_t impulses;      ///< samples that were blanked
    DecodedPacket packet; ///< `ok` tells whether the CRC holds
    Demodulated signal;
    /// The Es/N0 of a clean channel that would carry as much, after echoes and fading.
    double usable_esn0_db;
    size_t copies = 1; ///< that were added up
};

using Deliver = std::function<void(const ReceivedBurst&)>;

/// Finds, demodulates and decodes the bursts of one format. Positions count half symbols.
class Listener
{
public:
    virtual ~Listener() = default;

    /// Takes a step. False if that needs more samples.
    virtual bool advance(const SampleWindow& window) = 0;
    /// No burst that it has yet to deliver starts before this.
    virtual int64_t position() const { return d_detector.position(); }
    /// Whether it has a header, and waits for the body.
    virtual bool is_in_burst() const = 0;
    /// Tells it that there is no burst of its own before here.
    virtual void skip_to(int64_t position) { d_detector.skip_to(position); }

    int64_t first_time(int64_t position) const { return d_tuner.first_time(position); }

protected:
    Listener(const Symbols& preamble, Detector::Thresholds thresholds, int sps, double max_offset,
             Deliver deliver)
        : d_sps(sps),
          d_detector(preamble, thresholds, sps, max_offset),
          d_tuner(sps, preamble.size()),
          d_deliver(std::move(deliver))
    {
    }

    bool has_arrived(const SampleWindow& window, Detection detection, size_t symbols) const
    {
        return d_tuner.end_time(detection.position, symbols) <= window.end();
    }

    /// What is known of the burst that the tuner holds, before it is demodulated.
    ReceivedBurst report(const SampleWindow& window, Detection detection, size_t symbols,
                         const Mode* mode, uint16_t sequence, const Channel& channel) const
    {
        const int64_t time = detection.position * d_sps / 2;
        return {
            mode, sequence, time, channel, d_tuner.tone(), window.impulses(time, symbols * d_sps),
            {},   {},       0};
    }

    /// Tries a burst that failed together with its earlier copies. decode(llrs) gives the packet.
    template <class Decode>
    void combine(ReceivedBurst& burst, Symbols& llrs, Decode decode)
    {
        const Combiner::Key key{burst.mode, static_cast<uint16_t>(burst.packet.payload.size()),
                                burst.sequence};
        if (const size_t copies = burst.packet.ok ? 1 : d_combiner.add(key, llrs); copies > 1) {
            // If that fails too, the best guess stays this copy's own, which error counts need.
            if (DecodedPacket packet = decode(llrs); packet.ok) {
                burst.packet = std::move(packet);
                burst.copies = copies;
            }
        }
        if (burst.packet.ok)
            d_combiner.forget(key);
    }

    /// Moves on past the burst. Where samples were dropped, the next one starts within what a
    /// failed burst claimed.
    void deliver(const ReceivedBurst& burst, Detection detection, size_t symbols)
    {
        const double done = burst.packet.ok ? static_cast<double>(symbols) + burst.signal.delay - 2
                                            : preamble_symbols;
        d_detector.skip_to(detection.position + static_cast<int64_t>(2 * done));
        d_deliver(burst);
    }

    int d_sps;
    Detector d_detector;
    Tuner d_tuner;

private:
    Deliver d_deliver;
    Combiner d_combiner;
};

} // namespace gr::fdpc::modem
