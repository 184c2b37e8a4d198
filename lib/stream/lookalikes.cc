// A small simulation, which holds for any code, marker and labelling.
#include "stream/lookalikes.h"

#include "simulation/noise.h"

#include <array>
#include <random>

namespace gr::fdpc::stream {
namespace {

constexpr int64_t simulated_bits = 1 << 14;
constexpr int64_t least_markers = 24;
/// With less of a frame's evidence, the lock soon doubts itself.
constexpr double likeness = 0.15;
constexpr double telling = 40; // nats, of which chance gives no such share

std::vector<uint8_t> random_frames(const Code& code, const Framing& framing, size_t frames,
                                   std::mt19937& random)
{
    std::vector<uint8_t> messages(frames * code.k());
    for (uint8_t& bit : messages)
        bit = random() & 1;
    std::vector<uint8_t> codewords(frames * code.n());
    code.encode(messages.data(), frames, codewords.data());
    std::vector<uint8_t> bits(frames * framing.frame_bits());
    for (size_t frame = 0; frame < frames; ++frame)
        framing.frame(&codewords[frame * code.n()], &bits[frame * framing.frame_bits()]);
    return bits;
}

SymbolHistory through_noise(const std::vector<uint8_t>& bits, const Points& points,
                            size_t symbol_bits, double snr, std::mt19937& random)
{
    const size_t count = bits.size() / symbol_bits;
    SymbolHistory history;
    Symbol* symbols = history.extend(count);
    NoiseSeed seed;
    std::generate(seed.begin(), seed.end(), std::ref(random));
    const std::vector<uint8_t> ones(2 * count, 1);
    noisy_bpsk(ones.data(), 2 * count, static_cast<float>(std::sqrt(0.5 / snr)), seed, "auto",
               reinterpret_cast<float*>(symbols));
    for (size_t i = 0; i < count; ++i) {
        size_t label = 0;
        for (size_t bit = 0; bit < symbol_bits; ++bit)
            label = 2 * label + bits[i * symbol_bits + bit];
        symbols[i] += points[label] - Symbol(1, 1);
    }
    return history;
}

} // namespace

Lookalikes::Lookalikes(size_t orientation, FrameReader& reader, FrameJudge& judge,
                       const LevelMeter& meter)
{
    const int64_t frames = simulated_bits / reader.frame_bits + 1;
    const int64_t markers = judge.marker_suffices() ? std::max(frames, least_markers) : 0;
    std::mt19937 random(1);
    Level level;
    const int64_t spare = reader.symbol_bits; // frames at each end, for the shifts
    const std::vector<uint8_t> bits =
        random_frames(judge.code, reader.framing, std::max(frames, markers) + 2 * spare, random);
    SymbolHistory history;
    const auto totals = [&](Place place) {
        std::array<double, 3> sums{};
        for (const Depth depth : {Depth::marker, Depth::enough_checks, Depth::checks})
            for (int64_t frame = 0; frame < (depth == Depth::marker ? markers : frames); ++frame)
                sums.at(static_cast<size_t>(depth)) += judge.evidence(
                    history, {(spare + frame) * reader.frame_bits + place.bit, place.orientation},
                    level, depth);
        return sums;
    };

    // Heavy checks say nothing at the threshold.
    std::array<double, 3> own{};
    for (double above = 1.5; above < 30 && own.back() < telling; above *= 1.5) {
        level.assumed_snr = above * meter.least_snr();
        history = through_noise(bits, reader.orientations[orientation].points, reader.symbol_bits,
                                level.assumed_snr, random);
        own = totals({0, orientation});
    }
    const int64_t reach = reader.framing.is_scrambled ? 0 : reader.symbol_bits;
    for (size_t other = 0; other < reader.orientations.size(); ++other) {
        for (int64_t shift = -reach; shift <= reach; shift += reader.symbol_bits) {
            if (other == orientation && shift == 0)
                continue;
            const auto theirs = totals({shift, other});
            if (shift == 0 && std::abs(theirs.back() - own.back()) < 1e-4 * std::abs(own.back()))
                twins.push_back(other);
            else if (!std::equal(own.begin(), own.end(), theirs.begin(), [](double a, double b) {
                         return b < likeness * std::max(a, telling);
                     }))
                rivals.push_back({shift, other});
        }
    }
}

} // namespace gr::fdpc::stream
