// Neighbouring pilots show nearly the same gain, whatever the carrier does, but only if they are
// taken at the right time.
#include "modem/sync/slip.h"

#include "modem/dsp/statistics.h"
#include "modem/format/format.h"

namespace gr::fdpc::modem {
namespace {

/// That the pilots were lost. Noise reaches it about once in 50 bursts, which costs only a search.
constexpr double enough_evidence = 6;
/// Pilots that are compared: with fewer chance decides, and more would cost time.
constexpr size_t fewest_pilots = 4;
constexpr size_t most_pilots = 128;
constexpr float clear_pilots = 12; // are enough without noise
/// In symbols. No code makes up for more than a third of a burst.
constexpr size_t longest_slip = 4096;
/// In symbols, and whole groups. The slip lies this near to where the pilots seem to be lost.
constexpr size_t latest_loss = 18 * group_symbols;
/// 64-QAM needs the time to this share of a symbol.
constexpr int fine_steps = 32;
/// The pilots must disagree this much more than before they were lost.
constexpr float worthwhile = 1.25F;

/// How far the gain of each pilot in the range lies from that of the one before, as a power.
/// value(symbol) gives what arrived.
template <class Value>
Reals pilot_steps(SampleSpan known, Range range, Value value)
{
    Reals powers;
    powers.reserve(range.size() / group_symbols);
    Sample before;
    size_t i =
        range.first + (group_symbols + pilot_place - range.first % group_symbols) % group_symbols;
    for (bool is_first = true; i < std::min(range.end, known.size()) && known[i] != Sample();
         i += group_symbols, is_first = false) {
        const Sample gain = value(i) * std::conj(known[i]);
        if (!is_first)
            powers.push_back(std::norm(gain - before));
        before = gain;
    }
    return powers;
}

/// The pilots' steps among the `values` of a range, if `shift` whole symbols were dropped before
/// it. `half` takes those half a symbol later. It is about 2 if they are no pilots.
float misfit(SampleSpan values, size_t half, SampleSpan known, size_t first, ptrdiff_t shift)
{
    const size_t start = first + shift;
    if (static_cast<ptrdiff_t>(start) < 0)
        return INFINITY;
    float power = 1e-20F;
    const Reals steps = pilot_steps(known, {start, start + values.size() / 2}, [&](size_t i) {
        const Sample value = values[2 * (i - start) + half];
        power += std::norm(value);
        return value;
    });
    const auto count = static_cast<float>(steps.size());
    // Few pilots may agree by chance, the more so the more shifts there are up to this one.
    const float chance = std::pow(2 + static_cast<float>(std::abs(shift)), 2 / count);
    return steps.size() + 1 < fewest_pilots ? INFINITY
                                            : chance * mean_of(steps) * (count + 1) / power;
}

/// Looks for the pilots among a range of symbols as they arrived, `delay` late.
class PilotSearch
{
public:
    struct Fit {
        float misfit;
        double slip; ///< the symbols that were dropped before the range

        bool operator<(const Fit& other) const { return misfit < other.misfit; }
    };

    PilotSearch(const Baseband& burst, SampleSpan known, Range range, double delay)
        : d_burst(burst),
          d_known(known),
          d_range(range),
          d_start(static_cast<double>(range.first) + delay)
    {
    }

    Fit at(double slip) const
    {
        const double whole = std::ceil(slip);
        const Samples values = d_burst.at(d_start + whole - slip, 2 * d_range.size());
        return {misfit(values, 0, d_known, d_range.first, static_cast<ptrdiff_t>(whole)), slip};
    }

    /// At each half symbol, and then ever more finely.
    Fit best(ptrdiff_t reach) const
    {
        const Samples values = d_burst.at(d_start, 2 * d_range.size());
        Fit fit{INFINITY, 0};
        for (ptrdiff_t shift = -reach; shift <= reach; ++shift)
            for (size_t half = 0; half < 2; ++half)
                fit = std::min(fit, {misfit(values, half, d_known, d_range.first, shift),
                                     static_cast<double>(shift) - 0.5 * static_cast<double>(half)});
        for (double step = 0.25; step * fine_steps >= 1; step /= 2)
            fit = std::min({fit, at(fit.slip - step), at(fit.slip + step)});
        return fit;
    }

private:
    const Baseband& d_burst;
    SampleSpan d_known;
    Range d_range;
    double d_start;
};

struct Slip {
    double dropped; ///< in symbols
    double delay;   ///< before it
    size_t found;   ///< the symbol, as it arrived, from which on it holds
};

/// The clock's filter and the gain's spread a slip's harm both ways, so the pilots may seem `lost`
/// a little early.
std::optional<Slip> find_slip(const Baseband& burst, SampleSpan known, Range before, double delay)
{
    const PilotSearch::Fit usual = PilotSearch(burst, known, before, delay).best(0);
    delay -= usual.slip;
    // The better the pilots were, the fewer will do.
    const float contrast = std::max(1 - usual.misfit / 2, 0.45F);
    const size_t enough = static_cast<size_t>(clear_pilots / std::pow(contrast, 4)) * group_symbols;
    for (size_t first = before.end + group_symbols;
         first < std::min(before.end + latest_loss, burst.symbols); first += latest_loss / 3) {
        const PilotSearch search(burst, known, {first, std::min(first + enough, burst.symbols)},
                                 delay);
        const float spoiled = search.at(0).misfit;
        if (!(spoiled > worthwhile * usual.misfit))
            continue;
        // A slip of less than half a symbol leaves them recognizable.
        const size_t reach = spoiled > 2 - contrast ? std::min(burst.symbols / 3, longest_slip) : 1;
        const PilotSearch::Fit fit = search.best(static_cast<ptrdiff_t>(reach));
        if (fit.misfit < usual.misfit + (std::min(spoiled, 2.0F) - usual.misfit) / 3)
            return Slip{fit.slip, delay, first};
    }
    return std::nullopt;
}

/// The first symbol from which on the pilots fit the `moved` burst better.
size_t find_seam(const Baseband& burst, const Baseband& moved, SampleSpan known, Range range,
                 double delay)
{
    const auto steps_of = [&](const Baseband& one) {
        const Samples values = one.at(static_cast<double>(range.first) + delay, 2 * range.size());
        return pilot_steps(known, range, [&](size_t i) { return values[2 * (i - range.first)]; });
    };
    const Reals before = steps_of(burst);
    const Reals after = steps_of(moved);
    std::pair<float, size_t> best{0, 0};
    float sum = 0;
    for (size_t i = 0; i < before.size(); ++i) {
        sum += before[i] - after[i];
        best = std::min(best, {sum, i + 1});
    }
    return range.first + pilot_place + best.second * group_symbols;
}

} // namespace

std::optional<Baseband> spliced(const Baseband& burst, SampleSpan symbols, SampleSpan known,
                                Span<const double> delays)
{
    // What an earlier repair has erased is not lost again.
    size_t first = 0;
    if (burst.dropped != 0)
        first = (burst.erased.back().end / group_symbols + 1) * group_symbols;
    const Reals steps = pilot_steps(known, {std::min(first, symbols.size()), symbols.size()},
                                    [&](size_t i) { return symbols[i]; });
    const ChangePoint loss = find_change(steps);
    if (loss.evidence < enough_evidence ||
        mean_of(Span(steps).subspan(0, loss.place)) > mean_of(steps))
        return std::nullopt;
    const size_t lost = first + (loss.place + 1) * group_symbols;
    const double delay = delays[(lost - std::min(lost, Timing::block)) / Timing::block];
    const Range before{std::max(first, lost - std::min(lost, most_pilots * group_symbols)),
                       lost - group_symbols};
    const std::optional<Slip> slip = find_slip(burst, known, before, delay);
    if (!slip)
        return std::nullopt;

    // The carrier that was taken out has turned on, while the samples that were dropped had not.
    Baseband moved = burst;
    moved.values = interpolate(burst.values, -2 * slip->dropped, burst.values.size());
    multiply(moved.values,
             Samples(moved.values.size(), phasor(-2 * pi * burst.frequency * slip->dropped)));
    const auto missing = static_cast<size_t>(std::max(slip->dropped, 0.0));
    const Range near{std::max(first, lost - std::min(lost, latest_loss)),
                     std::min(slip->found + latest_loss + missing, burst.symbols)};
    const size_t seam = find_seam(burst, moved, known, near, slip->delay);
    const size_t head = std::min(Baseband::lead + 2 * seam, burst.values.size());
    std::copy_n(burst.values.begin(), head, moved.values.begin());
    const size_t unsure = missing + group_symbols;
    moved.erased.push_back({seam - std::min(seam, unsure), seam + unsure});
    moved.dropped += slip->dropped;
    return moved;
}

} // namespace gr::fdpc::modem
