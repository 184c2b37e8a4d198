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
/// Taking a jump back means that there is one more sender, which is this much less likely.
constexpr double odds_against_a_sender = 64;

} // namespace

void SequenceGaps::add(uint16_t sequence, bool names_mode)
{
    const unsigned format = names_mode ? 2 : 1;
    const auto step_from = [&](const Run& run) {
        return static_cast<uint16_t>(sequence - run.last);
    };
    // The odds against a step are about its length.
    auto best = d_runs.end();
    double least_odds = longest_step;
    for (auto run = d_runs.begin(); run != d_runs.end(); ++run) {
        const int step = step_from(*run);
        if (step == 0 || (sequence < run->last && step > longest_wrapping_step) ||
            (step > 1 && (run->formats & format) == 0) ||
            (run->jump != 0 && step > 1 && 2 * step >= run->jump))
            continue;
        const double odds = run->jump == 0 ? step : step * (1 + odds_against_a_sender / run->jump);
        if (odds <= least_odds) {
            least_odds = odds;
            best = run;
        }
    }

    Run latest{sequence, format, 0};
    if (best != d_runs.end()) {
        latest.formats |= best->formats;
        d_missing -= best->jump != 0 ? best->jump - 1 : 0;
        best->jump = step_from(*best);
        d_missing += best->jump - 1;
        if (best->jump == 1)
            d_runs.erase(best);
    }
    d_runs.push_back(latest);
    if (d_runs.size() > most_runs)
        d_runs.pop_front();
}

} // namespace gr::fdpc::modem
