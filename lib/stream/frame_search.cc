// The sweeps, and their budget.
#include "stream/frame_search.h"

#include <cmath>
#include <tuple>
#include <utility>

namespace gr::fdpc::stream {
namespace {

// Work, in about the ns that it takes with AVX-512.
constexpr double work_a_symbol = 70;
constexpr double most_credit = 120e6;
/// Half of the credit is kept for this many periods after a change in the signal.
constexpr int64_t eager_periods = 48;

/// A cell wins with this many nats over the log of the number of tries. So noise wins in a
/// million sweeps with a chance of about exp(-margin) * log(1e6).
constexpr double margin = 12;
/// A marker's cell is decoded from here, against the same log.
constexpr double promising = -3;

constexpr int64_t near_symbols = 4;
constexpr int64_t least_window = 64;  // symbols, for a level
constexpr int64_t long_window = 1024; // for a tone, or a change

} // namespace

FrameSearch::FrameSearch(FrameReader& reader, FrameJudge& judge, const LevelMeter& meter)
    : d_reader(reader),
      d_judge(judge),
      d_meter(meter),
      d_scores(reader.orientations.size() * reader.frame_bits),
      d_evidence(reader.frame_bits + sweep_padding)
{
    refresh();
    begin(0, std::nullopt);
}

void FrameSearch::refresh() { d_credit = most_credit; }

void FrameSearch::begin(int64_t bit, std::optional<Place> former)
{
    const int64_t period = d_reader.frame_bits;
    const int64_t passed_symbols = std::max<int64_t>(d_reader.symbol_at(bit - d_next_bit), 0);
    d_credit = std::min(d_credit + work_a_symbol * static_cast<double>(passed_symbols), most_credit);
    d_first_bit = d_next_bit = bit;
    d_eager_until = bit + eager_periods * period;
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

void FrameSearch::revisit_end(const SymbolHistory& history)
{
    const int64_t earliest = std::max(d_first_bit, history.first() * d_reader.symbol_bits);
    const int64_t periods = std::min(eager_periods, (d_next_bit - earliest) / d_reader.frame_bits);
    const int64_t bit = d_next_bit - periods * d_reader.frame_bits;
    refresh();
    d_eager_until = INT64_MAX;
    if (d_last_skipped < bit)
        return;
    d_next_bit = bit;
    std::fill(d_scores.begin(), d_scores.end(), 0); // no frame may count twice
}

int64_t FrameSearch::symbols_needed() const
{
    return std::max(d_reader.symbols_to(d_next_bit + 2 * d_reader.frame_bits),
                    d_reader.symbol_at(d_next_bit) + std::max(least_window, d_meter.gain_symbols()));
}

std::optional<FrameSearch::Found> FrameSearch::step(const SymbolHistory& history)
{
    const SymbolSpan period(history, d_reader.symbol_at(d_next_bit),
                            d_reader.symbol_at(d_next_bit + d_reader.frame_bits));
    d_credit = std::min(d_credit + work_a_symbol * static_cast<double>(period.size), most_credit);
    watch_for_change(period);
    std::optional<Found> found;
    if (d_credit > (d_next_bit < d_eager_until ? 0 : most_credit / 2))
        found = sweep(history);
    else
        d_last_skipped = d_next_bit;
    d_next_bit += d_reader.frame_bits;
    return found;
}

/// A signal that starts changes the power, or behind an AGC the kurtosis.
void FrameSearch::watch_for_change(SymbolSpan period)
{
    d_latest += moments_of(period);
    if (d_latest.count < long_window)
        return;
    if (d_earlier.count == 0 || Level{d_earlier}.differs_from(d_latest.power(), d_latest.count) ||
        std::abs(std::log(d_latest.kurtosis() / d_earlier.kurtosis())) >
            4 * d_earlier.kurtosis() / std::sqrt(d_latest.count))
        d_eager_until = std::max(d_eager_until, d_next_bit + eager_periods * d_reader.frame_bits);
    d_earlier = std::exchange(d_latest, {});
}

std::optional<FrameSearch::Found> FrameSearch::sweep(const SymbolHistory& history)
{
    const int64_t first = d_reader.symbol_at(d_next_bit);
    const int64_t end = symbols_needed();
    const SymbolSpan window(history, first, end);
    const Moments moments = moments_of(window);
    d_credit -= 200 + 2 * static_cast<double>(window.size) + d_meter.cost();
    if (moments.count == 0)
        return std::nullopt;
    const Level level = d_meter.measure(moments, window);
    const bool has_marker = d_reader.marker_bits > 0;
    if (!has_marker) {
        const int64_t earlier = std::clamp(end - long_window, history.first(), first);
        d_credit -= long_window;
        if (d_judge.is_tone({history, earlier, end}, level))
            return std::nullopt;
    }

    const double tries = std::log(static_cast<double>(d_scores.size()) * ++d_sweeps);
    add_evidence(history, level);
    const std::vector<size_t> cells = best_cells(has_marker ? tries + promising : -margin);
    if (cells.empty())
        return std::nullopt;
    std::vector<Place> places;
    for (const size_t cell : cells) {
        places.push_back(place_of(cell));
        d_scores[cell] -= static_cast<float>(d_judge.evidence(
            history, places.back(), level, has_marker ? Depth::marker : Depth::checks));
    }
    const std::vector<double> evidence = d_judge.try_out(history, places, level);
    d_credit -= d_judge.try_out_cost();
    size_t best = cells[0];
    for (size_t i = 0; i < cells.size(); ++i)
        d_scores[cells[i]] += static_cast<float>(evidence[i]);
    for (const size_t cell : cells)
        best = d_scores[cell] > d_scores[best] ? cell : best;
    if (d_scores[best] > tries + margin / 3) // worth the reserve
        d_eager_until = std::max(d_eager_until, d_next_bit + 4 * d_reader.frame_bits);
    if (d_scores[best] < tries + margin)
        return std::nullopt;

    const Place place = place_of(best); // before it, there may have been no signal
    const SymbolSpan signal(history, d_reader.symbol_at(place.bit), end);
    const Moments of_signal = moments_of(signal);
    return Found{place, of_signal.count > 0 ? d_meter.measure(of_signal, signal) : level};
}

void FrameSearch::add_evidence(const SymbolHistory& history, const Level& level)
{
    const bool has_marker = d_reader.marker_bits > 0;
    const Parities& parities = has_marker ? d_judge.marker_parities : d_judge.code_parities;
    const int64_t period = d_reader.frame_bits;
    const int64_t bits = period + (has_marker ? d_reader.marker_bits : period);
    for (const auto& [cell, head_start] : d_head_starts)
        d_scores[cell] = std::max(d_scores[cell], head_start);
    for (size_t orientation = 0; orientation < d_reader.orientations.size(); ++orientation) {
        const float* soft = d_reader.demap(history, {d_next_bit, orientation}, bits, level);
        evidence_along(parities, d_reader.expect(soft, bits, level), period, d_evidence.data());
        float* scores = &d_scores[orientation * period];
        for (int64_t offset = 0; offset < period; ++offset)
            scores[offset] = std::max(scores[offset], 0.0F) + d_evidence[offset];
        const size_t steps = parities.bits.size() + 2 * parities.checks.size();
        d_credit -= 150 + static_cast<double>(period) * (1 + 0.025 * static_cast<double>(steps));
    }
}

std::vector<size_t> FrameSearch::best_cells(double least_score) const
{
    const size_t most = d_judge.marker_suffices() ? 8 : 32;
    std::vector<size_t> cells;
    for (size_t cell = 0; cell < d_scores.size(); ++cell)
        if (d_scores[cell] > least_score)
            cells.push_back(cell);
    const auto last = cells.begin() + static_cast<ptrdiff_t>(std::min(most, cells.size()));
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
