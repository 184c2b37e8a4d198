// Weighs whether a frame is at some place.
#pragma once

#include "decode/frame_reports.h"
#include "stream/frame_reader.h"

namespace gr::fdpc::stream {

/// How much of a frame is looked at. Each costs far more than the one before.
enum class Depth { marker, checks, decoding };

/// Evidence is the log of a likelihood ratio, in nats: of a frame against random bits. That of
/// successive frames adds up.
class FrameJudge
{
public:
    /// Noise reaches this in well under 1 of 400 frames.
    static constexpr double convincing = 6;

    FrameJudge(Code judged_code, FrameReader& reader, const LevelMeter& meter);

    const Code code;
    const Parities marker_parities;
    const Parities code_parities;

    /// Whether the marker is long enough to show frames that hold no codeword.
    bool marker_suffices() const { return d_reader.marker_bits >= 24; }
    /// A carrier is a codeword if nothing scrambles it, and repeats its chance matches.
    bool is_tone(SymbolSpan symbols, const Level& level) const;

    double evidence(const SymbolHistory& history, Place place, const Level& level, Depth depth);
    /// For a frame whose soft values the reader has just made. `depth` is not decoding.
    double evidence(const SymbolHistory& history, Place place, const Level& level, Depth depth,
                    const float* soft);
    /// At the depth of decoding, for a batch of which few are frames.
    std::vector<double> try_out(const SymbolHistory& history, const std::vector<Place>& places,
                                const Level& level);
    bool was_decoded(size_t place) const { return d_reports.ok[place]; }
    /// About what try_out takes, in ns.
    double try_out_cost(size_t places) const;

private:
    struct Parts {
        double marker = 0;
        double code = 0;
        bool is_tone = false;
    };

    Parts parts_of(const SymbolHistory& history, Place place, const Level& level,
                   const float* expected) const;
    double combined(const Parts& parts) const;
    std::vector<double> decode(Decoder& decoder, const SymbolHistory& history,
                               const std::vector<Place>& places, const Level& level);

    FrameReader& d_reader;
    const LevelMeter& d_meter;
    Decoder d_quick_decoder;
    Decoder d_thorough_decoder;
    FrameReports d_reports;
    std::vector<float> d_soft;
    std::vector<uint8_t> d_messages;
    std::vector<uint8_t> d_codewords;
};

} // namespace gr::fdpc::stream
