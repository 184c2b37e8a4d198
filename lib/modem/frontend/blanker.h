// The first stage: silences impulses, before any filter has spread them.
#pragma once

#include "modem/dsp/pulse.h"

#include <algorithm>

namespace gr::fdpc::modem {

/// A few samples far above the recent level are an impulse. Many are the start of a strong signal.
class Blanker
{
public:
    static constexpr size_t block = 16;

    explicit Blanker(int sps) : d_step(0.5F / static_cast<float>(sps)) {}

    /// Takes the stream's next block, and tells how many samples it silenced.
    size_t clean(Sample* samples)
    {
        float sizes[block];
        for (size_t i = 0; i < block; ++i)
            sizes[i] = std::abs(samples[i].real()) + std::abs(samples[i].imag());
        const float limit = threshold * d_level;
        size_t count = 0;
        for (const float size : sizes)
            count += size > limit ? 1 : 0;
        if (count > longest_impulse) {
            d_level = mean_of(sizes);
            return 0;
        }
        for (size_t i = 0; i < block && count > 0; ++i)
            if (sizes[i] > limit)
                samples[i] = sizes[i] = 0;
        d_level += d_step * (mean_of(sizes) - d_level);
        return count;
    }

private:
    // `benchmarks/antennas.py limits` tries these.
    /// Gaussian noise passes it about once in 100,000 samples.
    static constexpr float threshold = 4.2F;
    static constexpr size_t longest_impulse = 6;

    static float mean_of(const float (&sizes)[block])
    {
        float sums[4] = {};
        for (size_t i = 0; i < block; ++i)
            sums[i % 4] += sizes[i];
        return ((sums[0] + sums[1]) + (sums[2] + sums[3])) / block;
    }

    float d_step;
    float d_level = 0;
};

} // namespace gr::fdpc::modem
