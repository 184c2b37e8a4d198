// Weighs whether a frame is at some place.
#pragma once

#include "decode/frame_reports.h"
#include "stream/calibration.h"
#include "stream/frame_reader.h"

namespace gr::fdpc::stream {

/// How much of a frame is looked at. Each costs more than the one before.
enum class Depth {
    marker,
    enough_checks, ///< stops once the evidence is plain, so it cannot compare two places
    checks,
    decoding,
};

struct Trial {
    double evidence = 0;
    std::optional<Calibration::Evidence> decoded;
};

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

    /// Whether the marker alone shows frames, also those that hold no codeword.
    bool marker_suffices() const { return d_marker_suffices; }
    /// Whether no carrier decodes, so that a frame that does is one, even on a DC offset.
    bool decoding_tells_tones() const
    {
        return d_reader.framing.is_scrambled && code.n() - code.k() >= 32;
    }
    /// More autocorrelation than this, over so many symbols, is a tone. A carrier is a codeword if
    /// nothing scrambles it, and it repeats its chance matches.
    double most_autocorrelation(size_t symbols) const;

    /// `soft` is the frame's values, if the reader has just made them.
    double evidence(const SymbolHistory& history, Place place, const Level& level, Depth depth,
                    const float* soft = nullptr);
    /// At the depth of decoding.
    Trial try_one(const SymbolHistory& history, Place place, const Level& level);
    /// The same for a batch of which few are frames.
    std::vector<Trial> try_out(const SymbolHistory& history, const std::vector<Place>& places,
                               const Level& level);
    /// About what try_out takes, in ns.
    double try_out_cost(size_t places) const;

private:
    struct Parts {
        double marker = 0;
        double code = 0;
        bool is_tone = false;
    };

    Parts parts_of(const SymbolHistory& history, Place place, const Level& level, const float* soft,
                   Depth depth);
    double combined(const Parts& parts) const;
    std::vector<Trial> decode(Decoder& decoder, const SymbolHistory& history,
                              const std::vector<Place>& places, const Level& level);

    FrameReader& d_reader;
    const LevelMeter& d_meter;
    bool d_marker_suffices;
    Decoder d_quick_decoder;
    Decoder d_thorough_decoder;
    FrameReports d_reports;
    std::vector<float> d_soft;
    std::vector<uint8_t> d_messages;
    std::vector<uint8_t> d_codewords;
};

} // namespace gr::fdpc::stream
