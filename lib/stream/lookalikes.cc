// A small simulation, which holds for any code, marker and labelling.
#include "stream/lookalikes.h"

#include "simulation/noise.h"

#include <random>

namespace gr::fdpc::stream {
namespace {

constexpr int64_t simulated_bits = 1 << 14;
/// With less of a frame's evidence, the lock soon doubts itself.
constexpr double likeness = 0.15;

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
    std::mt19937 random(1);
    Level level;
    level.assumed_snr = 1.5 * meter.least_snr();
    const SymbolHistory history = through_noise(
        random_frames(judge.code, reader.framing, frames + 2 + 2 * reader.symbol_bits, random),
        reader.orientations[orientation].points, reader.symbol_bits, level.assumed_snr, random);
    const auto total = [&](Place place) {
        double sum = 0;
        for (int64_t frame = 0; frame < frames; ++frame)
            sum += judge.evidence(
                history,
                {(frame + reader.symbol_bits) * reader.frame_bits + place.bit, place.orientation},
                level, Depth::checks);
        return sum;
    };

    const double own = total({0, orientation});
    const int64_t reach = reader.framing.is_scrambled ? 0 : reader.symbol_bits;
    for (size_t other = 0; other < reader.orientations.size(); ++other) {
        for (int64_t shift = -reach; shift <= reach; shift += reader.symbol_bits) {
            if (other == orientation && shift == 0)
                continue;
            const double theirs = total({shift, other});
            if (shift == 0 && std::abs(theirs - own) < 1e-4 * std::abs(own))
                twins.push_back(other);
            else if (own > 0 && theirs > likeness * own)
                rivals.push_back({shift, other});
        }
    }
}

} // namespace gr::fdpc::stream
