// Finds the steps by binary segmentation of the burst's power.
#include "modem/repair/repair.h"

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
/// So many blocks on either side are a gap if they are this many times under it.
constexpr size_t gap_reach = 2;
constexpr float gap = 6;
/// Bounds the work.
constexpr int deepest_split = 6;
/// A shorter part is an impulse, and tells neither its level nor its DC offset.
constexpr size_t shortest_part = 16;
/// The filter spreads a step over more symbols the larger it is: one on each side for so many dB.
constexpr double db_a_symbol = 6;

/// As far as the filter has spread a step by this ratio of powers.
Range around(Range symbols, double ratio, const Baseband& burst)
{
    const double step_db = limited(std::abs(decibels(ratio)), 48.0);
    return symbols.widened(static_cast<size_t>(step_db / db_a_symbol), burst.symbols);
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

/// Erases impulses, such as a neighbour makes when it is switched, and short gaps. Their `powers`
/// become the usual ones. Each must stand out on both sides, so that a step is neither.
void erase_outliers(Baseband& burst, Reals& powers)
{
    const Reals given = powers;
    std::pair<float, float> usual; // of the quieter side and the louder
    for (size_t i = 0; i < powers.size(); ++i) {
        if (i % step_reach == 0) {
            const Range near = Range{i, i + step_reach}.widened(3 * step_reach, powers.size());
            const auto median = [&](Range part) {
                return median_of(Span(given).subspan(part), 16);
            };
            const size_t end = std::min(i + step_reach, near.end);
            usual = std::minmax({median({near.first, end}), median({i, near.end})});
        }
        const Range run = Range{i, i}.widened(gap_reach, powers.size());
        const bool is_impulse = given[i] > impulse * usual.second;
        if (!is_impulse && !(gap * mean_of(Span(given).subspan(run)) < usual.first))
            continue;
        const Range own = is_impulse ? Range{i, i + 1} : run;
        const float ratio = is_impulse ? given[i] / usual.second : 1;
        burst.erased.push_back(around({block * own.first, block * own.end}, ratio, burst));
        for (Sample& value : Span(burst.values).subspan(Baseband::values_of(burst.erased.back())))
            value = 0;
        std::fill_n(&powers[own.first], own.size(), usual.second);
    }
}

bool is_abrupt(RealSpan powers, size_t place)
{
    const Range near = Range{place, place}.widened(step_reach, powers.size());
    return !is_near(mean_of(powers.subspan({near.first, place})),
                    mean_of(powers.subspan({place, near.end})), least_step);
}

} // namespace

std::optional<Baseband> levelled(const Baseband& burst)
{
    Baseband level = burst;
    const SampleSpan given = Span(burst.values).subspan(burst.own_values());
    Reals powers = group_means(powers_of(given), 2 * block);
    erase_outliers(level, powers);
    std::vector<Range> parts;
    split(powers, {0, powers.size()}, deepest_split, parts);
    if (std::none_of(parts.begin() + 1, parts.end(),
                     [&](Range part) { return is_abrupt(powers, part.first); }))
        return level.erased.empty() ? std::nullopt : std::optional(std::move(level));

    double before = 0;
    for (const Range part : parts) {
        const Range symbols{block * part.first, std::min(block * part.end, burst.symbols)};
        const Range own = Baseband::values_of(symbols);
        const Range all{part.first == 0 ? 0 : own.first,
                        part.end == powers.size() ? burst.values.size() : own.end};
        const Span<Sample> values = Span(level.values).subspan(all);
        const Range measured{own.first - all.first, own.end - all.first};
        if (symbols.size() >= shortest_part)
            cancel_steady_tone(values, -burst.frequency, measured);
        else
            level.erased.push_back(symbols);
        const float power = mean_of(powers_of(values.subspan(measured))) + 1e-12F;
        for (Sample& value : values)
            value /= std::sqrt(power);
        if (part.first > 0)
            level.erased.push_back(around({symbols.first, symbols.first}, power / before, burst));
        before = power;
    }
    return level;
}

} // namespace gr::fdpc::modem
