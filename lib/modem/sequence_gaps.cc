// Chooses the run of numbers that a burst continues.
#include "modem/sequence_gaps.h"

#include <cstddef>

namespace gr::fdpc::modem {
namespace {

constexpr size_t most_runs = 256;
/// A longer step is a step back, as of a sender that has started again.
constexpr int longest_step = 32767;
/// The same for a step past 0, where a sender starts.
constexpr int longest_wrapping_step = 1024;

/// Taking a jump back means that there is one more sender. A short jump is far likelier a loss.
double odds_against_a_sender(int jump) { return 4 + 64.0 / jump; }

} // namespace

SequenceGaps::Change SequenceGaps::add(uint16_t sequence, int kind, bool counts)
{
    Run latest{sequence, uint32_t{1} << kind, 0, {}};
    const auto step_from = [&](const Run& run) {
        return static_cast<uint16_t>(sequence - run.last);
    };
    // The odds against a step are about its length.
    auto best = d_runs.end();
    double least_odds = longest_step;
    for (auto run = d_runs.begin(); run != d_runs.end(); ++run) {
        const int step = step_from(*run);
        if (step == 0 || (sequence < run->last && step > longest_wrapping_step) ||
            (step > 1 && (run->kinds & latest.kinds) == 0) ||
            (run->jump != 0 && step > 1 && 2 * step >= run->jump))
            continue;
        const double odds = run->jump == 0 ? step : step * odds_against_a_sender(run->jump);
        if (odds <= least_odds) {
            least_odds = odds;
            best = run;
        }
    }

    Change change;
    if (best != d_runs.end()) {
        latest.kinds |= best->kinds;
        best->jump = step_from(*best);
        change = {{static_cast<uint16_t>(best->last + 1),
                   static_cast<uint16_t>(counts ? best->jump - 1 : 0)},
                  best->gap};
        best->gap = change.counted;
        d_missing = d_missing + change.counted.count - change.taken_back.count;
        if (best->jump == 1)
            d_runs.erase(best);
    }
    d_runs.push_back(latest);
    if (d_runs.size() > most_runs)
        d_runs.pop_front();
    return change;
}

} // namespace gr::fdpc::modem
