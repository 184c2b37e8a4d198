// The scale of the deframer's likelihoods.
#pragma once

#include <algorithm>
#include <array>

namespace gr::fdpc::stream {

/// Learns from decoded frames which Es/N0 to assume. Too high a one turns each wrong bit against
/// its frame, and a blind estimate would not do: clipped input looks cleaner than it is.
class Calibration
{
public:
    /// Of the least Es/N0 at which frames decode.
    static constexpr std::array<double, 6> factors{1, 0.6, 1.6, 2.6, 5, 20};
    /// A codeword's at each factor.
    using Evidence = std::array<double, factors.size()>;

    explicit Calibration(int n) : d_decay(memory_bits / (memory_bits + n)) {}

    void add(const Evidence& evidence)
    {
        for (size_t i = 0; i < d_sums.size(); ++i)
            d_sums[i] = d_sums[i] * d_decay + evidence[i];
    }

    double factor() const
    {
        return factors[std::max_element(d_sums.begin(), d_sums.end()) - d_sums.begin()];
    }

private:
    static constexpr double memory_bits = 1024;

    double d_decay;
    Evidence d_sums{};
};

} // namespace gr::fdpc::stream
