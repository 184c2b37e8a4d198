// Evidence from the marker, from the checks and from the decoder.
#include "stream/frame_judge.h"

#include "code/code_data.h"

#include <cmath>

namespace gr::fdpc::stream {
namespace {

const double one_bit = std::log(2.0);

// What it costs, in nats, to believe that
constexpr double damaged_marker = 4;
constexpr double no_codeword = 3;
constexpr double undecodable = 1.5; // at the threshold
constexpr double other_scale = 1.5;
constexpr double scrambled_tone = 4;

constexpr float plain = FrameJudge::convincing + damaged_marker;
constexpr int quick_iterations = 16;

/// Long enough, and unlike its own shifts, as AAAAAAAA is not.
bool is_distinct(const std::vector<uint8_t>& marker)
{
    const auto size = static_cast<int>(marker.size());
    for (int shift = 1; shift < size; ++shift) {
        int sidelobe = 0;
        for (int bit = shift; bit < size; ++bit)
            sidelobe += marker[bit] == marker[bit - shift] ? 1 : -1;
        if (2 * std::abs(sidelobe) >= size)
            return false;
    }
    return size >= 24;
}

/// Min-sum alone fails on most frames of the shortest codes, which are built for OSD.
bool is_short(const Code& code) { return code.n() <= 128; }

DecoderSettings quick_settings()
{
    DecoderSettings settings;
    settings.preset = "paper";
    settings.self_corrected = true;
    settings.alpha = 0.94;
    settings.max_iter = quick_iterations;
    settings.T = 0;
    return settings;
}

DecoderSettings thorough_settings(const Code& code)
{
    DecoderSettings settings;
    settings.preset = "fast";
    settings.triage = is_short(code) ? "none" : "noise"; // a short frame of QAM looks like noise
    settings.T = 0;
    return settings;
}

/// The codeword's share of the sum, over all 2^k, that makes up the exact ratio.
double codeword_evidence(const float* expected, const uint8_t* codeword, const Code& code)
{
    double evidence = -code.k() * one_bit;
    constexpr int run = 64; // its product fits a double
    for (int first = 0, n = code.n(); first < n; first += run) {
        double product = 1;
        for (int bit = first; bit < std::min(first + run, n); ++bit)
            product *= 1 + expected[bit] * static_cast<float>(2 * codeword[bit] - 1);
        evidence += std::log(product);
    }
    return evidence;
}

} // namespace

FrameJudge::FrameJudge(Code judged_code, FrameReader& reader, const LevelMeter& meter)
    : code(std::move(judged_code)),
      marker_parities(Parities::of_marker(reader.framing)),
      code_parities(Parities::of_code(code, reader.framing)),
      d_reader(reader),
      d_meter(meter),
      d_marker_suffices(is_distinct(reader.framing.marker)),
      d_quick_decoder(code, quick_settings()),
      d_thorough_decoder(code, thorough_settings(code))
{
}

double FrameJudge::most_autocorrelation(size_t symbols) const
{
    // Chi-squared with 8 or 16 degrees of freedom passes this once in a million.
    const double by_chance = (d_reader.symbol_bits == 1 ? 2.35 : 1.95) / std::sqrt(symbols);
    const double too_weak = d_meter.least_snr() / (1 + d_meter.least_snr()) / 4;
    return std::max(by_chance, too_weak);
}

FrameJudge::Parts FrameJudge::parts_of(const SymbolHistory& history, Place place,
                                       const Level& level, const float* soft, Depth depth)
{
    const float* expected = d_reader.expect(soft, d_reader.frame_bits, level.assumed_snr);
    Parts parts{
        evidence_at(marker_parities, expected),
        evidence_at(code_parities, expected, depth == Depth::enough_checks ? plain : INFINITY)};
    parts.code = std::min(parts.code, (code.n() - code.k()) * one_bit); // checks may be redundant
    const SymbolSpan symbols = d_reader.codeword_symbols(history, place);
    parts.is_tone = (!d_marker_suffices || !d_reader.framing.is_scrambled) &&
                    autocorrelation(symbols, level.gain) > most_autocorrelation(symbols.size);
    return parts;
}

double FrameJudge::combined(const Parts& parts) const
{
    const double of_tone = d_reader.framing.is_scrambled ? -scrambled_tone : 0;
    const double of_code = parts.is_tone ? std::min(parts.code, of_tone) : parts.code;
    const double whole = std::max(parts.marker, -damaged_marker) + of_code;
    return marker_suffices() ? std::max(whole, parts.marker - no_codeword) : whole;
}

double FrameJudge::evidence(const SymbolHistory& history, Place place, const Level& level,
                            Depth depth, const float* soft)
{
    if (depth == Depth::decoding)
        return try_one(history, place, level).evidence;
    const int64_t bits = depth == Depth::marker ? d_reader.marker_bits : d_reader.frame_bits;
    if (soft == nullptr)
        soft = d_reader.demap(history, place, bits, level);
    if (depth == Depth::marker)
        return evidence_at(marker_parities, d_reader.expect(soft, bits, level.assumed_snr));
    return combined(parts_of(history, place, level, soft, depth));
}

Trial FrameJudge::try_one(const SymbolHistory& history, Place place, const Level& level)
{
    return decode(d_thorough_decoder, history, {place}, level)[0];
}

std::vector<Trial> FrameJudge::try_out(const SymbolHistory& history,
                                       const std::vector<Place>& places, const Level& level)
{
    return decode(is_short(code) ? d_thorough_decoder : d_quick_decoder, history, places, level);
}

double FrameJudge::try_out_cost(size_t places) const
{
    if (is_short(code))
        return 10e3 + 300.0 * static_cast<double>(places) * (code.n() - code.k());
    return 10e3 + 8.0 * quick_iterations * static_cast<double>(CodeData::of(code).H.edges);
}

std::vector<Trial> FrameJudge::decode(Decoder& decoder, const SymbolHistory& history,
                                      const std::vector<Place>& places, const Level& level)
{
    const int64_t n = code.n();
    d_soft.resize(places.size() * n);
    d_messages.resize(places.size() * code.k());
    d_codewords.resize(d_soft.size());
    std::vector<Parts> parts;
    for (const Place place : places) {
        const float* soft = d_reader.demap(history, place, d_reader.frame_bits, level);
        d_reader.descramble(soft, &d_soft[parts.size() * n]);
        parts.push_back(parts_of(history, place, level, soft, Depth::checks));
    }
    DecoderOutput output = d_reports.prepare(places.size());
    output.bits = d_messages.data();
    decoder.decode(d_soft.data(), places.size(), output);
    code.encode(d_messages.data(), places.size(), d_codewords.data());

    // A frame that fails is the more of a surprise, the further it is above the threshold.
    const double spare_db = 10 * std::log10(level.cautious_snr / d_meter.least_snr()) - 2;
    const double failure = undecodable + std::clamp(spare_db, 0.0, 5.0);
    std::vector<Trial> trials;
    for (size_t i = 0; i < places.size(); ++i) {
        const auto at = [&](double snr) {
            return codeword_evidence(d_reader.expect(&d_soft[i * n], n, snr), &d_codewords[i * n],
                                     code);
        };
        Trial& trial = trials.emplace_back();
        parts[i].code -= failure;
        if (output.ok[i] || is_short(code)) // whose best guess is OSD's
            parts[i].code = std::max(parts[i].code, at(level.assumed_snr));
        if (output.ok[i]) {
            Calibration::Evidence& each = trial.decoded.emplace();
            std::transform(Calibration::factors.begin(), Calibration::factors.end(), each.begin(),
                           [&](double factor) { return at(factor * d_meter.least_snr()); });
            const double best = *std::max_element(each.begin(), each.end()) - other_scale;
            parts[i].code = std::max(parts[i].code, best);
            parts[i].is_tone &= best < 2 * convincing || !decoding_tells_tones();
        }
        trial.evidence = combined(parts[i]);
    }
    return trials;
}

} // namespace gr::fdpc::stream
