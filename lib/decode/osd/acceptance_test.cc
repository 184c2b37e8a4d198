// The tests of whether a codeword fits its frame.
#include "decode/osd/acceptance_test.h"

#include <algorithm>
#include <cmath>

namespace gr::fdpc {
namespace {

/// Over the values that are neither erased nor certain.
struct Moments {
    explicit Moments(const std::vector<float>& agreements)
    {
        for (const float agreement : agreements) {
            const float value = std::abs(agreement) < certain_agreement ? agreement : 0;
            count += value != 0 ? 1 : 0;
            sum += value;
            energy += value * value;
            overruled_energy += std::min(value, 0.0F) * value;
        }
    }

    float count = 0;
    float sum = 0;
    float energy = 0;
    float overruled_energy = 0;
};

} // namespace

bool is_suspicious(const std::vector<float>& agreements, float limit)
{
    const Moments all(agreements);
    const float amplitude = all.sum / std::max(all.count, 1.0F);
    // In a long frame, the noise alone overrules more.
    return all.overruled_energy > limit * std::max(1.0F, all.count / 256) * amplitude * amplitude;
}

// Read as LLRs, the values give every word of n bits a probability. With random signs, all the
// codewords together expect 2^-parity_bits of it. So by Markov's inequality, one codeword has 2^9
// times that once in 512 frames at most, for each of the five scales that are tried.
bool is_plausible(const std::vector<float>& agreements, size_t parity_bits)
{
    const auto bits = static_cast<double>(parity_bits);
    const double most_surprise = (bits - std::min(9.0, bits / 2)) * std::log(2.0);
    const Moments all(agreements);
    const float typical = all.energy > 0 ? std::sqrt(all.energy / all.count) : 1;
    for (const float scale : {7.0F, 4.0F, 13.0F, 2.0F, 30.0F}) {
        double surprise = 0;
        for (const float agreement : agreements) {
            const float llr = agreement * (scale / typical);
            surprise += std::max(-llr, 0.0F);
            if (std::abs(llr) < 12) // or the rest is next to nothing
                surprise += std::log(1 + std::exp(-std::abs(llr)));
        }
        if (surprise <= most_surprise)
            return true;
    }
    return false;
}

} // namespace gr::fdpc
