// Only integer sums and plain float operations, so that every processor agrees.
#include "decode/llr_scale.h"

#include "decode/kernel/llr_range.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>

namespace gr::fdpc {
namespace {

// To tune these, change one and compare `benchmarks/standards.py gap`. Too low a gain costs far
// more than too high a one.

/// Where frames start to fail, they hold this much more than k bits: a share of k (n - k) / n, and
/// a multiple of its root.
constexpr float excess_share = 0.28F;
constexpr float excess_roots = 1.5F;
/// The LLR, in nats, at the knee of box_plus.
constexpr float knee_llr = 2.9F;

constexpr size_t bin_width = 16;
constexpr size_t bins = 128;

constexpr size_t entries_a_nat = 16;
constexpr float whole_bit = 1024;

/// The entropy of a bit whose LLR is x is within 0.01 of (1 + x^2 / 17)^-3.
constexpr auto entropies = [] {
    std::array<uint16_t, 14 * entries_a_nat> table{};
    for (size_t i = 0; i < table.size(); ++i) {
        const float x = (static_cast<float>(i) + 0.5F) / entries_a_nat;
        const float base = 1 + x * x / 17;
        table[i] = static_cast<uint16_t>(whole_bit / (base * base * base));
    }
    return table;
}();

using Histogram = std::array<uint32_t, bins>;

/// Of all the bits together.
float entropy(const Histogram& counts, float gain)
{
    constexpr float knee = knee_in_typicals * LlrRange<int16_t>::typical;
    const auto stride =
        static_cast<size_t>(gain * knee_llr / knee * bin_width * entries_a_nat * 256);
    uint32_t sum = 0;
    for (size_t bin = 0, place = stride / 2; bin < bins && place / 256 < entropies.size();
         ++bin, place += stride)
        sum += counts[bin] * entropies[place / 256];
    return static_cast<float>(sum) / whole_bit;
}

} // namespace

float llr_gain(const int16_t* channel, size_t columns, size_t k)
{
    Histogram counts{};
    uint32_t erased = 0;
    uint32_t certain = 0;
    for (size_t i = 0; i < columns; ++i) {
        const auto size = static_cast<size_t>(std::abs(channel[i]));
        ++counts[std::min(size / bin_width, bins - 1)];
        erased += size == 0 ? 1 : 0;
        certain += size == INT16_MAX ? 1 : 0;
    }
    counts.front() -= erased;
    counts.back() -= certain;

    const auto heard = static_cast<float>(columns - erased - certain);
    const float unknown = std::max(static_cast<float>(k) - static_cast<float>(certain), 1.0F);
    const float parity = std::max(heard - unknown, 1.0F);
    const float spread = unknown * parity / (unknown + parity);
    const float wanted =
        std::max(parity - excess_share * spread - excess_roots * std::sqrt(spread), parity / 4);
    float gain = 1;
    for (const float step : {4.0F, 2.0F, 1.414F, 1.189F, 1.091F, 1.044F, 1.022F, 1.011F})
        gain = entropy(counts, gain) > wanted ? gain * step : gain / step;
    return gain;
}

} // namespace gr::fdpc
