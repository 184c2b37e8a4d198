// Finds the steps by binary segmentation of the burst's power.
#include "modem/frontend/leveller.h"

#include "modem/dsp/statistics.h"
#include "modem/frontend/notch.h"

namespace gr::fdpc::modem {
namespace {

constexpr size_t block = 2; // symbols
/// Noise reaches it about once in 1,000 bursts, and a step of 2 dB with 200 symbols on each side.
constexpr double enough_evidence = 10;
/// At one step or more, the power must change this much between so many blocks on either side.
/// Slow fading does not, and the gain's own filters follow a smaller step.
constexpr float least_step = 3;
constexpr size_t step_reach = 16;
/// A block this many times above the median is an impulse. Noise is, once in 20,000.
constexpr float impulse = 8;
/// Bounds the work.
constexpr int deepest_split = 6;
/// A shorter part is an impulse, and tells neither its level nor its DC offset.
constexpr size_t shortest_part = 16;
/// The filter spreads a step over more symbols the larger it is: one on each side for so many dB.
constexpr double db_a_symbol = 6;

/// As far as the filter has spread a step by this ratio of powers.
Range around(Range symbols, double ratio)
{
    const auto spread =
        static_cast<size_t>(std::min(std::abs(decibels(ratio)), 48.0) / db_a_symbol);
    return {symbols.first - std::min(symbols.first, spread), symbols.end + spread};
}

void split(RealSpan powers, Range part, int depth, std::vector<Range>& parts)
{
    const ChangePoint change = depth > 0 ? find_change(powers.subspan(part)) : ChangePoint();
    if (change.evidence * block < enough_evidence) {
        parts.push_back(part);
        return;
    }
    split(powers, {part.first, part.first + change.place}, depth - 1, parts);
    split(powers, {part.first + change.place, part.end}, depth - 1, parts);
}

/// Such as a neighbour makes when it is switched on or off. Their `powers` become the usual ones.
void erase_impulses(Baseband& burst, Reals& powers)
{
    Reals medians;
    for (size_t first = 0; first < powers.size(); first += 2 * step_reach)
        medians.push_back(median_of(
            Span(powers).subspan({first, std::min(first + 2 * step_reach, powers.size())})));
    for (size_t i = 0; i < powers.size(); ++i) {
        const size_t own = i / (2 * step_reach);
        const float usual = std::max({medians[own - std::min<size_t>(own, 1)], medians[own],
                                      medians[std::min(own + 1, medians.size() - 1)]});
        if (!(powers[i] > impulse * usual))
            continue;
        const Range symbols = around({block * i, block * (i + 1)}, powers[i] / (usual + 1e-20F));
        burst.erased.push_back(symbols);
        const size_t end = std::min(Baseband::lead + 2 * symbols.end, burst.values.size());
        for (Sample& value : Span(burst.values).subspan({Baseband::lead + 2 * symbols.first, end}))
            value = 0;
        powers[i] = usual;
    }
}

bool is_abrupt(RealSpan powers, size_t place)
{
    const float before = mean_of(powers.subspan({place - std::min(place, step_reach), place}));
    const float after =
        mean_of(powers.subspan({place, std::min(place + step_reach, powers.size())}));
    return std::max(before, after) > least_step * std::min(before, after);
}

} // namespace

std::optional<Baseband> levelled(const Baseband& burst)
{
    Baseband level = burst;
    Reals powers = group_sums(
        powers_of(Span(burst.values).subspan(Baseband::lead, 2 * burst.symbols)), 2 * block);
    erase_impulses(level, powers);
    std::vector<Range> parts;
    split(powers, {0, powers.size()}, deepest_split, parts);
    if (std::none_of(parts.begin() + 1, parts.end(),
                     [&](Range part) { return is_abrupt(powers, part.first); }))
        return level.erased.empty() ? std::nullopt : std::optional(std::move(level));

    double before = 0;
    for (const Range part : parts) {
        const Range symbols{block * part.first, std::min(block * part.end, burst.symbols)};
        const size_t first = part.first == 0 ? 0 : Baseband::lead + 2 * symbols.first;
        const size_t end =
            part.end == powers.size() ? burst.values.size() : Baseband::lead + 2 * symbols.end;
        const Span<Sample> values = Span(level.values).subspan({first, end});
        const size_t own = Baseband::lead + 2 * symbols.first - first;
        const Range measured{own, own + 2 * symbols.size()};
        if (symbols.size() >= shortest_part)
            cancel_steady_tone(values, -burst.frequency, measured);
        else
            level.erased.push_back(symbols);
        const float power =
            energy_of(values.subspan(measured)) / static_cast<float>(measured.size()) + 1e-12F;
        for (Sample& value : values)
            value /= std::sqrt(power);
        if (part.first > 0)
            level.erased.push_back(around({symbols.first, symbols.first}, power / before));
        before = power;
    }
    return level;
}

} // namespace gr::fdpc::modem
