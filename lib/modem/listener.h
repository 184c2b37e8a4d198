// What the receivers of the two air formats have in common.
#pragma once

#include "decode/packet_decoder.h"
#include "modem/combiner.h"
#include "modem/demodulator.h"
#include "modem/equalize/channel.h"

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

/// What a listener tells its owner.
class Observer
{
public:
    virtual void heard_header(const Mode* mode, uint16_t sequence) = 0;
    /// No other burst starts from position `first` up to `clear_end`.
    virtual void heard_burst(const ReceivedBurst& burst, int64_t first, int64_t clear_end) = 0;

protected:
    ~Observer() = default;
};

struct ListenerSettings {
    int sps;
    double max_offset;
    bool combines; ///< whether copies that fail are added up
};

/// Finds, demodulates and decodes the bursts of one format. Positions count half symbols.
class Listener
{
public:
    virtual ~Listener() = default;

    /// Takes a step. False if that needs more samples.
    virtual bool advance(const SampleWindow& window) = 0;
    /// Of the burst that it waits for, or else of its search.
    virtual int64_t position() const { return d_detector.position(); }
    /// Whether it has a header, and waits for the body.
    virtual bool is_in_burst() const = 0;
    /// Tells it that there is no burst of its own before here.
    virtual void skip_to(int64_t position) { d_detector.skip_to(position); }

    int64_t first_time(int64_t position) const { return d_tuner.first_time(position); }

protected:
    Listener(const Symbols& preamble, Detector::Thresholds thresholds, ListenerSettings settings,
             Observer& observer);

    bool has_arrived(const SampleWindow& window, Detection detection, size_t symbols) const
    {
        return d_tuner.end_time(detection.position, symbols) <= window.end();
    }

    /// What is known of the burst that the tuner holds, before it is demodulated.
    ReceivedBurst report(const SampleWindow& window, Detection detection, size_t symbols,
                         const Mode* mode, uint16_t sequence, const Channel& channel) const;

    /// Tries a burst that failed together with its earlier copies.
    void combine(ReceivedBurst& burst, const Code& code, std::function<Bytes(Bytes)> with_crc,
                 const Symbols& llrs, const Combiner::Decode& decode);

    /// The symbols of a demodulated burst before a louder one may have started on top of it.
    static size_t quiet_length(const Samples& symbols);

    /// Moves on past the symbols that held this burst alone. Where samples were dropped, the next
    /// one starts within what a failed burst claimed.
    void deliver(const ReceivedBurst& burst, Detection detection, size_t clear_symbols);

    int d_sps;
    Detector d_detector;
    Tuner d_tuner;
    Observer& d_observer;

private:
    std::optional<Combiner> d_combiner;
};

} // namespace gr::fdpc::modem
