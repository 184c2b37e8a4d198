// Two looks at the symbols' errors: in short blocks, and at the pilots.
#include "modem/trust.h"

#include "modem/dsp/statistics.h"

namespace gr::fdpc::modem {
namespace {

// Errors are in units of the usual noise. Steady noise passes the limit of a block about once in
// 1,000, and that of the pilots once in 100.

constexpr size_t block = 4; // symbols
constexpr float block_limit = 4.5F;
constexpr float pilot_limit = 4;
constexpr float largest_pilot_error = 30; // beyond it, the symbols' own errors tell more
/// The filter spreads about this share of an impulse's energy into each neighbouring block.
constexpr float spread = 0.03F;

} // namespace

FDPC_WIDE Reals trust_in(SampleSpan symbols, RealSpan snrs, const Layout& layout)
{
    const size_t count = symbols.size();
    const SampleSpan known = Span(layout.known()).subspan(0, count);
    Reals errors = layout.constellation().squared_distances(symbols);
    for (size_t i = 0; i < count; ++i)
        errors[i] = snrs[i] * (known[i] != Sample() ? std::norm(symbols[i] - known[i]) : errors[i]);
    Reals blocks = group_means(errors, block);
    const float usual = std::max(median_of(blocks), 1.0F);
    for (float& error : blocks)
        error /= usual;
    Reals pilots(count / group_symbols + 3, 1);
    for (size_t i = pilot_place; i < count; i += group_symbols)
        if (known[i] != Sample())
            pilots[i / group_symbols + 1] = std::min(errors[i] / usual, largest_pilot_error);

    Reals trust(count);
    for (size_t i = 0; i < blocks.size(); ++i) {
        const float before = blocks[i - std::min<size_t>(i, 1)];
        const float after = blocks[std::min(i + 1, blocks.size() - 1)];
        const float own = std::max(blocks[i], spread * std::max(before, after));
        const float* pilot = &pilots[i * block / group_symbols];
        const float stray = (pilot[0] + 2 * pilot[1] + pilot[2]) / 4;
        const float near = own > block_limit ? own : 1;
        const float noise = usual * std::max(near, stray > pilot_limit ? stray / 2 : 1);
        for (auto [j, end] = Range::group(i, block, count); j < end; ++j)
            trust[j] = snrs[j] > 0 ? 1 / noise : 0;
    }
    return trust;
}

} // namespace gr::fdpc::modem
