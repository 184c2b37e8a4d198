// The first stage: silences impulses, before any filter has spread them.
#pragma once

#include "modem/dsp/samples.h"

namespace gr::fdpc::modem {

/// A few samples far above both the recent level and their neighbours are an impulse. Many are the
/// start of a strong signal, which may lie outside the band until a gap in it spreads it.
class Blanker
{
public:
    static constexpr size_t block = 8;
    /// It looks this far from a block's start.
    static constexpr size_t sight = 2 * block;

    explicit Blanker(int sps) : d_step(0.25F / static_cast<float>(sps)) {}

    /// Takes the stream's next block and what follows it. Tells how many samples it silenced.
    size_t clean(Span<Sample> samples)
    {
        float largest = 0;
        float sum = 0;
        for (size_t i = 0; i < block; i += 2) {
            largest = std::max(largest, std::max(size_of(samples[i]), size_of(samples[i + 1])));
            sum += size_of(samples[i]) + size_of(samples[i + 1]);
        }
        if (largest > threshold * d_level)
            return blank(samples.subspan(0, sight));
        d_level += d_step * (sum / block - d_level);
        return 0;
    }

private:
    // `benchmarks/antennas.py limits` tries these.
    /// Gaussian noise passes it about once in 100,000 samples.
    static constexpr float threshold = 4.2F;
    static constexpr size_t longest_impulse = 6;
    /// An impulse is this much larger than its neighbours, and the crest of a narrow signal is not.
    static constexpr float abruptness = 3;

    static float size_of(Sample one) { return std::abs(one.real()) + std::abs(one.imag()); }

    size_t blank(Span<Sample> samples)
    {
        size_t loud = 0;
        float sums[2] = {}; // of the quiet samples, and of the loud ones
        for (const Sample sample : samples) {
            const size_t kind = size_of(sample) > threshold * d_level ? 1 : 0;
            loud += kind;
            sums[kind] += size_of(sample);
        }
        if (loud > longest_impulse) {
            d_level = sums[1] / static_cast<float>(loud);
            return 0;
        }
        const float around = sums[0] / static_cast<float>(sight - loud);
        size_t count = 0;
        for (Sample& sample : samples.subspan(0, block)) {
            if (size_of(sample) > std::max(threshold * d_level, abruptness * around)) {
                sample = 0;
                ++count;
            }
        }
        d_level += d_step * (around - d_level);
        return count;
    }

    float d_step;
    float d_level = 0;
};

} // namespace gr::fdpc::modem
