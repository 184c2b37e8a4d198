// Finds, demodulates and decodes the bursts of both formats in a stream.
#pragma once

#include "modem/combiner.h"
#include "modem/frontend/detector.h"
#include "modem/quality.h"
#include "modem/reader.h"
#include "modem/sequence_gaps.h"

namespace gr::fdpc::modem {

/// A burst whose header was read.
struct ReceivedBurst {
    Header header;
    int64_t time;         ///< of its first symbol, in samples
    DecodedPacket packet; ///< `ok` tells whether the CRC holds
    Quality quality;
    size_t copies = 1;    ///< that were added up
    double frequency = 0; ///< in cycles a symbol
    Channel channel{};
    std::optional<Tone> tone{};
    size_t impulses = 0; ///< samples that were blanked
    Samples symbols{};   ///< in a mode, only the body's data
};

struct ReceiverSettings {
    int sps;
    double max_offset;
    bool combines; ///< whether copies that fail are added up
};

/// It takes its steps in an order that depends on the samples alone, so no result depends on how
/// the stream is cut into calls. Its memory is bounded by the longest burst and the backlog.
class Receiver
{
public:
    using Deliver = std::function<void(const ReceivedBurst&)>;

    /// With no `decoder` for the link's own code, it hears the modes alone.
    Receiver(Decoder* decoder, Decoders::SettingsFor mode_settings, ReceiverSettings settings,
             Deliver deliver);
    Receiver(const Receiver&) = delete; // its detectors point into it
    Receiver& operator=(const Receiver&) = delete;

    /// While a code is being built it only keeps the samples. It then catches up a little with
    /// each call, so that none takes long.
    void receive(SampleSpan samples);
    /// Whether a call would be of use even without samples.
    bool has_backlog() const { return d_announced || d_horizon < d_window.end(); }
    /// At the end of the stream: makes what it can of a burst that was cut short. Nothing may
    /// follow.
    void flush();
    /// The samples so far, with the silence that flush() added.
    int64_t time() const { return d_window.taken(); }
    /// No burst that is still to be delivered starts before this.
    int64_t settled_time() const { return settled_position() * d_filter.sps() / 2; }
    /// The bursts that the gaps between sequence numbers reveal.
    uint64_t missing() const { return d_gaps.missing(); }

private:
    /// The search for one format.
    struct Search {
        const Format& format;
        Detector detector;
        /// Whose header is being tried. It cannot know how many copies there are, and must not wait
        /// for more than the burst has.
        std::optional<Detection> candidate{};
        size_t copies = 0;
    };
    /// A burst whose code may still be being built.
    struct Announced {
        Detection detection;
        Header header;
        std::shared_future<Code> code;
    };
    /// A burst whose header was read. Another header within it either cut it short, or lies on top
    /// of it. So it is read up to there at once, and if that fails, whole when it has arrived.
    struct Pending {
        Detection detection;
        Layout layout;
        bool is_doubted;           ///< it starts within what a failed one claimed
        std::optional<size_t> cut; ///< the symbols before the first other header
        std::optional<Reading> cut_reading;

        size_t symbols_up_to(size_t end) const;
        /// Of the next reading.
        size_t symbols() const { return symbols_up_to(cut && !cut_reading ? *cut : SIZE_MAX); }
        int64_t end() const { return detection.position + 2 * static_cast<int64_t>(symbols()); }
    };
    using PendingList = std::list<Pending>;

    bool step();
    int64_t search_position() const;
    int64_t settled_position() const;
    int64_t end_time_of(const Search& search) const;
    bool is_due(const Pending& pending) const;
    void try_header(Search& search);
    void add_pending(Detection detection, const Header& header, const Code& code);
    void read_body(PendingList::iterator pending);
    void conclude(PendingList::iterator pending, Reading reading);

    MatchedFilter d_filter;
    SampleWindow d_window;
    int64_t d_horizon = 0;     // steps may use the samples up to here
    int64_t d_end = INT64_MAX; // no burst is read past this position
    int64_t d_failed_until = 0;
    std::vector<Search> d_searches;
    std::optional<Announced> d_announced;
    PendingList d_pending; // the oldest first
    const Decoder* d_link;
    Decoders d_decoders;
    size_t d_savings = Budget::most_savings / 4;
    std::optional<Combiner> d_combiner;
    SequenceGaps d_gaps;
    Deliver d_deliver;
};

} // namespace gr::fdpc::modem
