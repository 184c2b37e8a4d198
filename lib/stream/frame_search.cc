// The sweeps, and their budget.
#include "stream/frame_search.h"

#include <cmath>
#include <tuple>
#include <utility>

namespace gr::fdpc::stream {
namespace {

// Work, in about the ns that it takes with AVX-512.
constexpr double work_a_symbol = 70;
constexpr double most_credit = 160e6;
// What a sweep must leave of the credit.
constexpr double kept_in_routine = 100e6;
constexpr double kept_after_loss = 40e6; // for a signal that starts, or a cell that is about to win
constexpr int64_t eager_periods = 48;

/// A cell wins with this many nats over the log of the number of tries. So noise wins in a
/// million sweeps with a chance of about exp(-margin) * log(1e6).
constexpr double margin = 12;
/// A marker's cell is decoded from here, against the same log.
constexpr double promising = -3;

constexpr int64_t near_symbols = 4;

// The symbols that it takes to tell
constexpr int64_t level_window = 64;
constexpr int64_t change_window = 1024;
constexpr int64_t tone_window = 4096;

} // namespace

FrameSearch::FrameSearch(FrameReader& reader, FrameJudge& judge, const LevelMeter& meter)
    : d_reader(reader),
      d_judge(judge),
      d_meter(meter),
      d_scores(reader.orientations.size() * reader.frame_bits),
      d_evidence(reader.frame_bits + sweep_padding),
      d_credit(most_credit)
{
    begin(0, std::nullopt);
}

void FrameSearch::begin(int64_t bit, std::optional<Place> former)
{
    const int64_t period = d_reader.frame_bits;
    earn(std::max<int64_t>(d_reader.symbol_at(bit - d_unseen_bit), 0));
    d_first_bit = d_next_bit = d_unseen_bit = bit;
    d_eager_until = 0;
    d_last_skipped = -1;
    d_sweeps = 0;
    d_earlier = d_latest = {};
    std::fill(d_scores.begin(), d_scores.end(), 0);
    d_head_starts.clear();
    if (!former)
        return;
    // The old place is as likely as all others, and so are its neighbours together.
    const auto cell = [&](int64_t shift, size_t orientation) {
        return orientation * period + ((former->bit + shift - bit) % period + period) % period;
    };
    const double neighbour = std::log(static_cast<double>(period) / (2 * near_symbols + 1));
    for (size_t orientation = 0; orientation < d_reader.orientations.size(); ++orientation)
        for (int64_t shift = -near_symbols; shift <= near_symbols; ++shift)
            d_head_starts.emplace_back(cell(shift * d_reader.symbol_bits, orientation), neighbour);
    d_head_starts.emplace_back(cell(0, former->orientation), std::log(d_scores.size()));
}

void FrameSearch::refill_reserve() { d_credit = std::max(d_credit, kept_in_routine); }

void FrameSearch::revisit_end(const SymbolHistory& history)
{
    d_credit = most_credit;
    revisit(history, eager_periods);
    d_eager_until = INT64_MAX;
}

void FrameSearch::revisit(const SymbolHistory& history, int64_t periods)
{
    const int64_t period = d_reader.frame_bits;
    const int64_t earliest = std::max(d_first_bit, history.first() * d_reader.symbol_bits);
    const int64_t bit = d_next_bit - std::min(periods, (d_next_bit - earliest) / period) * period;
    d_eager_until = std::max(d_eager_until, d_next_bit + eager_periods * period);
    if (d_last_skipped < bit || d_credit <= 0)
        return;
    d_next_bit = bit;
    std::fill(d_scores.begin(), d_scores.end(), 0); // no frame may count twice
}

int64_t FrameSearch::symbols_needed() const
{
    return std::max(d_reader.symbols_to(d_next_bit + 2 * d_reader.frame_bits),
                    d_reader.symbol_at(d_next_bit) +
                        std::max(level_window, d_meter.gain_symbols()));
}

std::optional<FrameSearch::Found> FrameSearch::step(const SymbolHistory& history)
{
    if (d_next_bit >= d_unseen_bit) {
        d_unseen_bit = d_next_bit + d_reader.frame_bits;
        const SymbolSpan period(history, d_reader.symbol_at(d_next_bit),
                                d_reader.symbol_at(d_unseen_bit));
        earn(static_cast<int64_t>(period.size));
        if (has_started(period))
            revisit(history, 2 * change_window * d_reader.symbol_bits / d_reader.frame_bits + 2);
    }
    std::optional<Found> found;
    const bool is_early = d_next_bit < d_first_bit + eager_periods * d_reader.frame_bits;
    const double kept = d_next_bit < d_eager_until ? 0
                        : is_early                 ? kept_after_loss
                                                   : kept_in_routine;
    if (d_credit > kept)
        found = sweep(history, d_credit - kept);
    else
        d_last_skipped = d_next_bit;
    d_next_bit += d_reader.frame_bits;
    return found;
}

void FrameSearch::earn(int64_t symbols)
{
    d_credit = std::min(d_credit + work_a_symbol * static_cast<double>(symbols), most_credit);
}

/// A signal that starts raises the power, or behind an AGC lowers the kurtosis.
bool FrameSearch::has_started(SymbolSpan period)
{
    d_latest += moments_of(period);
    if (d_latest.count < change_window)
        return false;
    const Moments before = std::exchange(d_earlier, d_latest);
    const Moments after = std::exchange(d_latest, {});
    if (before.count == 0)
        return false;
    return (after.power() > before.power() &&
            Level{before}.differs_from(after.power(), after.count)) ||
           std::log(before.kurtosis() / after.kurtosis()) >
               3 * before.kurtosis() / std::sqrt(after.count);
}

std::optional<FrameSearch::Found> FrameSearch::sweep(const SymbolHistory& history, double allowance)
{
    const SymbolSpan window(history, d_reader.symbol_at(d_next_bit), symbols_needed());
    const Moments moments = moments_of(window);
    const bool is_routine = d_credit > kept_in_routine;
    d_credit -= 200 + 2 * static_cast<double>(window.size) + d_meter.cost();
    if (moments.count == 0 || (!is_routine && d_meter.looks_like_noise(moments)))
        return std::nullopt;
    Level level = d_meter.measure(moments, window);
    if (!has_marker() && level.cautious_snr > 4 * level.assumed_snr)
        level.assumed_snr *= 0.6; // it may be hard bits, of which many are wrong
    const double tries = std::log(static_cast<double>(d_scores.size()) * ++d_sweeps);
    const double cost = add_evidence(history, level);
    d_credit -= cost;

    // Short of credit, blind decoding gets half of it, since the checks are far cheaper.
    d_decoding_debt = std::max(d_decoding_debt - cost, 0.0);
    const bool may_decode =
        d_decoding_debt == 0 || allowance > 2 * d_judge.try_out_cost(most_cells());
    const std::vector<size_t> cells = best_cells(has_marker() ? tries + promising
                                                 : may_decode ? -margin
                                                              : tries);
    if (cells.empty())
        return std::nullopt;

    const auto [cell, trial] = hears_tone(history, level) ? try_out_in_tone(history, cells, level)
                                                          : try_out(history, cells, level);
    if (d_scores[cell] > tries + margin / 3)
        d_eager_until = std::max(d_eager_until, d_next_bit + 4 * d_reader.frame_bits);
    if (d_scores[cell] < tries + margin)
        return std::nullopt;

    const Place place = place_of(cell); // before it, there may have been no signal
    const SymbolSpan signal(history, d_reader.symbol_at(place.bit), symbols_needed());
    if (const Moments of_signal = moments_of(signal); of_signal.count > 0)
        level = d_meter.measure(of_signal, signal);
    return Found{place, level, trial};
}

/// A weak tone shows only over many symbols, but one that has just ended must not hide a signal.
bool FrameSearch::hears_tone(const SymbolHistory& history, const Level& level)
{
    const int64_t end = symbols_needed();
    const SymbolSpan many(history, std::max(end - tone_window, history.first()), end);
    const SymbolSpan few(history, std::max(end - tone_window / 16, history.first()), end);
    d_credit -= 2 * static_cast<double>(many.size);
    // Constant data repeats one scrambled frame, whose autocorrelation does not average out.
    const size_t distinct =
        d_reader.framing.is_scrambled ? d_reader.symbols_to(d_reader.frame_bits) : SIZE_MAX;
    const double of_marker =
        static_cast<double>(d_reader.marker_bits) / static_cast<double>(d_reader.frame_bits);
    const auto of_data = [&](SymbolSpan symbols) {
        return of_marker +
               (1 - of_marker) * d_judge.most_autocorrelation(std::min(symbols.size, distinct));
    };
    const double lasting = autocorrelation(many, level.gain);
    const double latest = autocorrelation(few, level.gain);
    return latest > of_data(few) ||
           (lasting > of_data(many) && latest > lasting - 2 / std::sqrt(few.size));
}

/// Replaces this period's evidence of each cell by the decoder's. Returns the best.
std::pair<size_t, Trial> FrameSearch::try_out(const SymbolHistory& history,
                                              const std::vector<size_t>& cells, const Level& level)
{
    const Depth swept = has_marker() ? Depth::marker : Depth::checks;
    std::vector<Place> places;
    for (const size_t cell : cells) {
        places.push_back(place_of(cell));
        d_scores[cell] -=
            static_cast<float>(d_judge.evidence(history, places.back(), level, swept));
    }
    const std::vector<Trial> trials = d_judge.try_out(history, places, level);
    d_decoding_debt = d_judge.try_out_cost(places.size());
    d_credit -= d_decoding_debt;
    size_t best = 0;
    for (size_t i = 0; i < cells.size(); ++i) {
        d_scores[cells[i]] += static_cast<float>(trials[i].evidence);
        best = d_scores[cells[i]] > d_scores[cells[best]] ? i : best;
    }
    return {cells[best], trials[best]};
}

/// A tone repeats its chance matches, so what the cells have added up means nothing.
std::pair<size_t, Trial> FrameSearch::try_out_in_tone(const SymbolHistory& history,
                                                      const std::vector<size_t>& cells,
                                                      const Level& level)
{
    std::pair<size_t, Trial> best{cells[0], {}};
    if (d_judge.marker_suffices() && !d_reader.framing.is_scrambled) // it may be constant data
        return best;
    if (d_judge.decoding_tells_tones())
        best = try_out(history, cells, level);
    std::fill(d_scores.begin(), d_scores.end(), 0);
    d_scores[best.first] = best.second.decoded ? static_cast<float>(best.second.evidence) : 0;
    return best;
}

/// Returns the work that it took.
double FrameSearch::add_evidence(const SymbolHistory& history, const Level& level)
{
    const Parities& parities = has_marker() ? d_judge.marker_parities : d_judge.code_parities;
    const int64_t period = d_reader.frame_bits;
    const int64_t bits = period + (has_marker() ? d_reader.marker_bits : period);
    for (const auto& [cell, head_start] : d_head_starts)
        d_scores[cell] = std::max(d_scores[cell], head_start);
    for (size_t orientation = 0; orientation < d_reader.orientations.size(); ++orientation) {
        const float* soft = d_reader.demap(history, {d_next_bit, orientation}, bits, level);
        evidence_along(parities, d_reader.expect(soft, bits, level.assumed_snr), period,
                       d_evidence.data());
        float* scores = &d_scores[orientation * period];
        for (int64_t offset = 0; offset < period; ++offset)
            scores[offset] = std::max(scores[offset], 0.0F) + d_evidence[offset];
    }
    const auto steps = static_cast<double>(parities.bits.size() + 2 * parities.checks.size());
    return static_cast<double>(d_reader.orientations.size()) *
           (150 + static_cast<double>(period) * (1 + 0.025 * steps));
}

std::vector<size_t> FrameSearch::best_cells(double least_score) const
{
    std::vector<size_t> cells;
    for (size_t cell = 0; cell < d_scores.size(); ++cell)
        if (d_scores[cell] > least_score)
            cells.push_back(cell);
    const auto last = cells.begin() + static_cast<ptrdiff_t>(std::min(most_cells(), cells.size()));
    std::partial_sort(cells.begin(), last, cells.end(), [&](size_t a, size_t b) {
        return std::tie(d_scores[b], a) < std::tie(d_scores[a], b);
    });
    cells.erase(last, cells.end());
    return cells;
}

Place FrameSearch::place_of(size_t cell) const
{
    return {d_next_bit + static_cast<int64_t>(cell % d_reader.frame_bits),
            cell / d_reader.frame_bits};
}

} // namespace gr::fdpc::stream
