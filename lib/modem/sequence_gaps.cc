// Chooses the run of numbers that a burst continues.
#include "modem/sequence_gaps.h"

#include <algorithm>
#include <cstddef>
#include <utility>

namespace gr::fdpc::modem {
namespace {

constexpr size_t most_runs = 256;
/// A longer step is a step back, as of a sender that has started again.
constexpr int longest_step = 32767;

/// A long step that ends just past 0 is a sender that has started again, too.
bool is_restart(uint16_t sequence, int step) { return step > 64 + 16 * sequence; }

/// Taking a jump back means that there is one more sender. A short jump is far likelier a loss.
double odds_against_a_sender(int jump) { return 4 + 64.0 / jump; }

} // namespace

SequenceGaps::Change SequenceGaps::add(uint16_t sequence, int kind, bool counts)
{
    Run latest{sequence, uint32_t{1} << kind, 0, {}, ++d_time};
    const uint32_t heard_at = std::exchange(d_heard_at[sequence], d_time);
    const auto step_from = [&](const Run& run) {
        return static_cast<uint16_t>(sequence - run.last);
    };
    const bool is_copy = std::any_of(d_runs.begin(), d_runs.end(), [&](const Run& run) {
        return run.last == sequence && run.jump == 0;
    });
    // A number that has been heard since a run ended is a copy, and no sign of a gap after it.
    const auto may_jump = [&](const Run& run, int step) {
        return heard_at <= run.time && (run.kinds & latest.kinds) != 0 &&
               !is_restart(sequence, step) && (run.jump == 0 || 2 * step < run.jump);
    };
    // The odds against a step are about its length.
    auto best = d_runs.end();
    double least_odds = longest_step;
    for (auto run = d_runs.begin(); run != d_runs.end(); ++run) {
        const int step = step_from(*run);
        if (step == 0 || (step > 1 && !may_jump(*run, step)))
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
    if (!is_copy)
        d_runs.push_back(latest);
    if (d_runs.size() > most_runs)
        d_runs.pop_front();
    return change;
}

} // namespace gr::fdpc::modem
