// Receives bursts that name their mode.
#pragma once

#include "modem/listener.h"
#include "modem/mode_decoders.h"
#include "modem/pilot_demodulator.h"

namespace gr::fdpc::modem {

class ModeListener final : public Listener
{
public:
    ModeListener(ModeDecoders::SettingsFor settings_for, int sps, double max_offset,
                 Deliver deliver);

    bool advance(const SampleWindow& window) override;
    int64_t position() const override;
    bool is_in_burst() const override { return d_awaited.has_value(); }

private:
    struct Announced {
        Detection detection;
        ModeLayout layout;
    };

    bool try_header(const SampleWindow& window, Detection detection);
    std::optional<ModeHeader> read_header(size_t copies);
    bool is_enough(size_t copies) const;
    std::optional<ModeHeader> decode_header(size_t copies);
    void read_body(const SampleWindow& window, size_t symbols);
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
    std::optional<Announced> d_awaited;
};

} // namespace gr::fdpc::modem
