// Tells a hopeless frame by the spread of its magnitudes.
#include "decode/triage.h"

#include "pi.h"

#include <algorithm>
#include <cmath>

namespace gr::fdpc {
namespace {

constexpr double half_pi = pi / 2;
/// Under this, the values are hard decisions, whose messages all round the same way.
constexpr float hard_spread = 1.05F;

/// So that no mathematical library's last bit decides a frame.
float rounded(double value) { return static_cast<float>(std::round(value * 512) / 512); }

/// The noise at which BPSK's capacity is this rate (Brannstrom, Rasmussen and Grant, 2005).
double sigma_at_capacity(double rate)
{
    return 2 / std::pow(-std::log2(1 - std::pow(rate, 1 / 1.1064)) / 0.3073, 1 / 1.787);
}

double spread_of_bpsk(double sigma)
{
    const double mean = sigma / std::sqrt(half_pi) * std::exp(-0.5 / (sigma * sigma)) +
                        std::erf(std::sqrt(0.5) / sigma);
    return (1 + sigma * sigma) / (mean * mean);
}

/// A short frame's spread is a rough measure, so the limit also stays four deviations above the
/// spread at which a good code of this length loses one frame in 1,000.
double weak_spread(double n, double k)
{
    const double at_capacity = sigma_at_capacity(k / n);
    const double working =
        spread_of_bpsk(at_capacity * std::pow(10, -(0.6 + 27 / std::sqrt(n)) / 20));
    return std::max(spread_of_bpsk(at_capacity * 0.97),
                    working + 4 * 1.6 * (working - 1) / std::sqrt(n));
}

} // namespace

Triage::Triage(const CodeData& code, const FrameRows& rows)
    : d_rows(rows),
      d_n(code.distinct_sent()),
      d_parity_bits(code.n() - code.k()),
      d_weak_spread(rounded(weak_spread(static_cast<double>(d_n), static_cast<double>(code.k())))),
      // Each lies about three deviations from what noise has on average.
      d_widest_spread(rounded(half_pi + 2.8 / std::sqrt(d_n))),
      d_fewest_small(rounded(0.158 - 0.9 / std::sqrt(d_n)) * static_cast<float>(d_n)),
      d_steady_spread(rounded(half_pi + 1.5 / std::sqrt(d_n))),
      d_channel(code.H.columns.size())
{
}

bool Triage::is_hopeless(Skip skip, const Frame& frame)
{
    if (frame.scale.erased > d_parity_bits) // fewer than k values are left
        return true;
    if (frame.scale.has_certain || frame.scale.erased > d_n / 16)
        return false;
    const auto [mean, mean_square] = measure(frame);
    if (mean_square <= d_weak_spread * mean * mean || mean_square > d_widest_spread * mean * mean)
        return false;
    if (skip == Skip::weak)
        return true;
    const auto small = static_cast<int16_t>(mean / 4);
    auto fewest = d_fewest_small;
    if (const int step = d_rows.coarse_step(); step != 0) { // the count went up to half a step
        const int whole_steps = small / step;
        fewest *= (static_cast<float>(whole_steps) + 0.5F) * static_cast<float>(step) / (mean / 4);
    }
    return count_up_to(small) >= fewest;
}

bool Triage::needs_more_bits(const Frame& frame)
{
    if (d_rows.coarse_step() == 0 || frame.scale.erased > d_parity_bits)
        return false;
    if (frame.scale.has_certain)
        return true;
    const auto [mean, mean_square] = measure(frame);
    // Noise alone rounds to 0 about this often, and steady BPSK less.
    const float zeros = 0.28F * static_cast<float>(d_n) / d_rows.typical();
    return mean_square > d_steady_spread * mean * mean || mean_square < hard_spread * mean * mean ||
           count_up_to(0) > 1.2F * zeros + 3 * std::sqrt(zeros);
}

Triage::Moments Triage::measure(const Frame& frame)
{
    d_rows.read_channel(frame, d_channel.data());
    int64_t sum = 0;
    int64_t squares = 0;
    const size_t columns = d_channel.size();                // those that are not sent are 0
    for (size_t first = 0; first < columns; first += 128) { // as many as 32 bits can add up
        int32_t part_sum = 0;
        int32_t part_squares = 0;
        for (size_t i = first, end = std::min(first + 128, columns); i < end; ++i) {
            const auto size = std::max(d_channel[i], static_cast<int16_t>(-d_channel[i]));
            part_sum += size;
            part_squares += size * size;
        }
        sum += part_sum;
        squares += part_squares;
    }
    return {static_cast<float>(sum) / static_cast<float>(d_n),
            static_cast<float>(squares) / static_cast<float>(d_n)};
}

float Triage::count_up_to(int16_t magnitude) const
{
    const auto count = std::count_if(d_channel.begin(), d_channel.end(),
                                     [&](int16_t value) { return std::abs(value) <= magnitude; });
    return static_cast<float>(count - (d_channel.size() - d_n));
}

} // namespace gr::fdpc
