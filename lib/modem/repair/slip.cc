// Neighbouring pilots show nearly the same gain, but only if they are taken at the right time.
#include "modem/repair/repair.h"

#include "modem/dsp/statistics.h"
#include "modem/format/format.h"

namespace gr::fdpc::modem {
namespace {

/// That the pilots were lost. Noise reaches it about once in 50 bursts, which costs only a search.
constexpr double enough_evidence = 6;
/// Pilots that are compared: with fewer chance decides, and without noise so many are enough.
constexpr size_t fewest_pilots = 4;
constexpr float clear_pilots = 12;
/// In symbols. The clock's filter spreads a slip's harm both ways, so it lies only this near to
/// where the pilots seem to be lost.
constexpr size_t doubt = 18 * group_symbols;
constexpr int longest_slip = 4096;
/// 64-QAM needs the time to this share of a symbol.
constexpr double finest_step = 1.0 / 32;
/// The pilots must disagree this much more than before they were lost.
constexpr float worthwhile = 1.25F;

/// The power of the step from each pilot's gain to the next, over the pilots' mean power. `values`
/// are `stride` to a symbol, from symbol `first` on. The steps of random symbols are about 2.
Reals pilot_steps(SampleSpan values, size_t stride, SampleSpan known, size_t first)
{
    Reals steps;
    steps.reserve(values.size() / group_symbols);
    Sample before;
    float power = 1e-20F;
    for (size_t i = (pilot_place - first) % group_symbols;
         i * stride < values.size() && first + i < known.size() && known[first + i] != Sample();
         i += group_symbols) {
        const Sample gain = values[i * stride] * std::conj(known[first + i]);
        if (i >= group_symbols)
            steps.push_back(std::norm(gain - before));
        power += std::norm(before = gain);
    }
    for (float& step : steps)
        step *= static_cast<float>(steps.size() + 1) / power;
    return steps;
}

struct Fit {
    float misfit;
    double slip; ///< the symbols that were dropped

    bool operator<(const Fit& other) const { return misfit < other.misfit; }
};

/// Looks for the pilots in a range of symbols as they arrived, `delay` late.
struct PilotSearch {
    const Baseband& burst;
    SampleSpan known;
    Range range;
    double delay;

    Samples values_for(double slip) const
    {
        return burst.at(static_cast<double>(range.first) + delay + std::ceil(slip) - slip,
                        2 * range.size());
    }

    Fit fit(double slip, SampleSpan values) const
    {
        const auto first =
            static_cast<ptrdiff_t>(range.first) + static_cast<ptrdiff_t>(std::ceil(slip));
        const Reals steps = first < 0 ? Reals() : pilot_steps(values, 2, known, first);
        // Few pilots may agree by chance, the more so the more slips there are up to this one.
        const float chance =
            std::pow(2 + std::abs(static_cast<float>(slip)), 2 / static_cast<float>(steps.size()));
        return {steps.size() + 1 < fewest_pilots ? INFINITY : chance * mean_of(steps), slip};
    }
    Fit fit(double slip) const { return fit(slip, values_for(slip)); }

    /// At each half symbol, and then ever more finely.
    Fit best(int reach) const
    {
        const Samples values[] = {values_for(0), values_for(0.5)};
        Fit found = fit(0, values[0]);
        for (int halves = -2 * reach; halves <= 2 * reach; ++halves)
            found = std::min(found, fit(halves / 2.0, values[halves & 1]));
        for (int steps = 8; steps > 0; steps /= 2)
            found = std::min({found, fit(found.slip - steps * finest_step),
                              fit(found.slip + steps * finest_step)});
        return found;
    }
};

/// From the first pilot in the range on that fits better so, the burst is moved back to its place.
Baseband moved_back(const Baseband& burst, SampleSpan known, Range range, double delay, double slip)
{
    // The carrier that was taken out has turned on, while the samples that were dropped had not.
    Baseband moved = burst;
    moved.values = interpolate(burst.values, -2 * slip, burst.values.size());
    multiply(moved.values, Samples(moved.values.size(), phasor(-2 * pi * burst.frequency * slip)));
    const double start = static_cast<double>(range.first) + delay;
    const Reals before = pilot_steps(burst.at(start, 2 * range.size()), 2, known, range.first);
    const Reals after = pilot_steps(moved.at(start, 2 * range.size()), 2, known, range.first);
    std::pair<float, size_t> best{0, 0};
    float sum = 0;
    for (size_t i = 0; i < before.size(); ++i)
        best = std::min(best, {sum += before[i] - after[i], i + 1});
    const size_t seam = range.first + pilot_place + best.second * group_symbols;
    std::copy_n(burst.values.begin(), std::min(Baseband::lead + 2 * seam, burst.values.size()),
                moved.values.begin());
    moved.erased.push_back(Range{seam, seam}.widened(
        group_symbols + static_cast<size_t>(std::max(slip, 0.0)), burst.symbols));
    moved.dropped += slip;
    return moved;
}

} // namespace

std::optional<Baseband> spliced(const Baseband& burst, SampleSpan symbols, SampleSpan known,
                                Span<const double> delays)
{
    // What an earlier splice has erased is not lost again.
    const size_t first =
        burst.dropped != 0 ? burst.erased.back().end / group_symbols * group_symbols : 0;
    const Reals steps = pilot_steps(symbols.subspan({first, symbols.size()}), 1, known, first);
    const ChangePoint loss = find_change(steps);
    if (loss.evidence < enough_evidence ||
        mean_of(Span(steps).subspan(0, loss.place)) > mean_of(steps))
        return std::nullopt;
    const size_t lost = first + (loss.place + 1) * group_symbols;
    const size_t early = std::max(first, lost - std::min(lost, 4 * doubt));
    double delay = delays[(lost - std::min(lost, Timing::block)) / Timing::block];
    const Fit usual = PilotSearch{burst, known, {early, lost - group_symbols}, delay}.best(0);
    delay -= usual.slip;
    // The better the pilots were, the fewer will do.
    const float contrast = std::max(1 - usual.misfit / 2, 0.45F);
    const size_t enough = static_cast<size_t>(clear_pilots / std::pow(contrast, 4)) * group_symbols;
    for (size_t next = lost; next < std::min(lost + doubt, burst.symbols); next += doubt / 3) {
        const PilotSearch search{
            burst, known, {next, std::min(next + enough, burst.symbols)}, delay};
        const float spoiled = std::min(search.fit(0).misfit, 2.0F);
        if (!(spoiled > worthwhile * usual.misfit))
            continue;
        // Under half a symbol the pilots are still recognizable, and no code bears over a third.
        const int reach = std::min(static_cast<int>(burst.symbols / 3), longest_slip);
        const Fit found = search.best(spoiled > 2 - contrast ? reach : 1);
        const auto missing = static_cast<size_t>(std::max(found.slip, 0.0));
        const Range near = Range{lost, next + missing}.widened(doubt, burst.symbols);
        if (found.misfit < usual.misfit + (spoiled - usual.misfit) / 3)
            return moved_back(burst, known, {std::max(first, near.first), near.end}, delay,
                              found.slip);
    }
    return std::nullopt;
}

} // namespace gr::fdpc::modem
