// Receives bursts that name their mode.
#pragma once

#include "modem/listener.h"
#include "modem/mode_decoders.h"
#include "modem/pilot_demodulator.h"

namespace gr::fdpc::modem {

class ModeListener final : public Listener
{
public:
    ModeListener(ModeDecoders::SettingsFor settings_for, ListenerSettings settings,
                 Observer& observer);

    bool advance(const SampleWindow& window) override;
    int64_t position() const override;
    bool is_in_burst() const override { return awaited() != nullptr; }
    /// No burst that it has yet to deliver starts before this.
    int64_t settled_position() const;

private:
    /// A body as it decoded by itself.
    struct Reading {
        ReceivedBurst burst;
        Symbols llrs;
        size_t sure_length;
    };
    /// A burst whose header was read. Another header within it either cut it short, or lies on top
    /// of it. So it is read up to there at once, and if that fails, whole when it has arrived.
    struct Pending {
        Detection detection;
        ModeLayout layout;
        std::optional<size_t> cut; ///< the symbols before the first other header
        std::optional<Reading> cut_reading;

        /// Of the next reading.
        size_t symbols() const;
        int64_t end() const { return detection.position + 2 * static_cast<int64_t>(symbols()); }
    };
    using PendingList = std::list<Pending>;

    const Pending* awaited() const;
    bool is_due(const Pending& pending) const;
    void read_pending(const SampleWindow& window, PendingList::iterator pending);
    void conclude(PendingList::iterator pending, Reading reading);
    bool try_header(const SampleWindow& window, Detection detection);
    std::optional<ModeHeader> read_header(size_t copies);
    bool is_enough(size_t copies) const;
    std::optional<ModeHeader> decode_header(size_t copies);
    std::optional<Reading> read_body(const SampleWindow& window, const Pending& pending);
    Symbols demap(const ModeLayout& layout) const;
    DecodedPacket decode(const ModeLayout& layout, const Symbols& llrs, float* beliefs = nullptr);
    void decode_in_passes(const ModeLayout& layout, const Samples& known, Symbols llrs,
                          ReceivedBurst& burst);
    bool is_hopeless(const ModeLayout& layout) const;

    PilotDemodulator d_demodulator;
    Decoder d_header_decoder;
    ModeDecoders d_decoders;
    int64_t d_candidate = -1; // the position whose header is being tried
    float d_candidate_snr = 0;
    size_t d_tried_copies = 0;
    PendingList d_pending; // the oldest first
};

} // namespace gr::fdpc::modem
