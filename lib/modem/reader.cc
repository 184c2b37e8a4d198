// The one ladder of retries: repairs of the burst, other guesses at its paths, passes with the
// decoder's beliefs, and last the decoder's own efforts. Each decodes values that none has before.
#include "modem/reader.h"

#include "modem/dsp/statistics.h"
#include "modem/repair/repair.h"

#include <utility>

namespace gr::fdpc::modem {
namespace {

// `benchmarks/sensitivity.py` shows what a change to any of these costs.

/// The information in the LLRs, over that in the message, under which no pass wins. An equalizer
/// starts lower and gains more, if the channel's own capacity has this much room.
constexpr float hopeless = 0.85F;
constexpr float hopeless_in_echoes = 0.45F;
constexpr float room_for_echoes = 1.2F;
/// If they hold this share more of the message's bits or the parity's, the first run nearly always
/// wins. With less, a first pass on the symbols' own soft decisions is worth its time.
constexpr float ample = 0.45F;
/// The share of a failed run's posteriors in its beliefs. Min-sum overstates what it adds.
constexpr float posterior_share = 0.7F;
/// In bits for each code bit: what a pass must add to the beliefs to count as progress.
constexpr float least_progress = 0.01F;
/// A path with this share of all power, 2 dB over the rest, carries a header without any training.
constexpr float clear_path = 0.6F;
constexpr int most_idle_passes = 2;
constexpr int most_slips = 3;
constexpr int most_last_rounds = 4;
/// The paths seem to move if the trust in the burst's second half is this low, or echoes leave the
/// clock in doubt by so many symbols. Decisions may follow them from an Es/N0 of 0 dB on, or in a
/// mode from so far under its own.
constexpr float waning_trust = 0.9F;
constexpr double lost_clock = 0.1;
constexpr double follow_margin_db = 3;

// Iterations. A run between passes is short. One that is not ends the ladder, unless flips follow.
constexpr int best_guess_run = 2;
constexpr int shortest_run = 12;
constexpr int short_run = 30;
constexpr int run_before_flips = 400;
constexpr int longest_run = 1000;
constexpr size_t longest_list = 2048;
/// Flips that fill the vectors.
constexpr size_t heat = 32;

/// In bits, if the signs are as sure as they claim: one less the entropy of each, near enough.
FDPC_WIDE float information_in(RealSpan signs)
{
    Reals cubes(signs.size());
    for (size_t i = 0; i < signs.size(); ++i)
        cubes[i] = signs[i] * signs[i] * signs[i];
    return 0.72F * energy_of(signs) + 0.28F * energy_of(cubes);
}

/// One view of the burst, with one guess at its paths.
struct Attempt {
    Trained trained;
    Demodulation first;
    std::optional<Demodulation> latest;
    Reals beliefs;      ///< the expected sign of each code bit
    float progress = 0; ///< the information in them, for each; 0 if the attempt is hopeless

    Paths paths() const { return first.paths; }
};

class Ladder
{
public:
    Ladder(const Layout& layout, size_t symbols, FieldDecoder decoder, size_t savings)
        : d_layout(layout),
          d_symbols(symbols),
          d_bits(layout.code_bits()),
          d_iteration(packet_frames(layout.code(), 8 * layout.message_bytes()) *
                      Budget::iteration(layout.code())),
          d_message_bits(static_cast<float>(8 * layout.message_bytes())),
          d_decoder(decoder),
          d_budget(layout, symbols, savings)
    {
    }

    Reading without_training(const Baseband& burst)
    {
        const Channel unit_energy{{}, {}, {1}, 1 - clear_path};
        start({burst, unit_energy, 0, false}, Paths::one);
        return std::move(d_reading.value());
    }

    /// Once a rung has won, the later ones do nothing.
    Reading climb(const Baseband& burst)
    {
        Attempt best = start(burst);
        repair(burst, best);
        if (seems_to_move(best))
            try_instead(Paths::moving, best);
        if (best.paths() != Paths::moving && d_layout.header())
            iterate(best);
        if (best.trained.has_echoes || (best.progress > 0 && !d_decoder.preset))
            try_instead(best.trained.has_echoes ? Paths::one : Paths::steady, best);
        if (!d_layout.header()) // whose low rate often bears echoes without any pass
            iterate(best);
        persist(best);
        d_reading.value().savings = d_budget.savings();
        return std::move(*d_reading);
    }

private:
    bool is_done() const { return d_reading && d_reading->packet.ok; }

    size_t cost_of(const size_t (&costs)[3], Paths paths) const
    {
        return costs[static_cast<size_t>(paths)] * d_symbols + Budget::mapping * d_bits;
    }

    /// Whether there is still a need, and the steps for this and the shortest run.
    bool affords(size_t steps) const
    {
        return !is_done() && d_budget.left() >= steps + shortest_run * d_iteration;
    }
    bool affords_pass(const Attempt& attempt) const
    {
        return attempt.progress > 0 && affords(cost_of(Budget::refinement, attempt.paths()));
    }

    bool seems_to_move(const Attempt& attempt) const
    {
        const std::optional<Header>& header = d_layout.header();
        if (is_done() || !header)
            return false;
        const Mode* mode = header->mode;
        const double needed = mode != nullptr ? mode->safe_esn0_db - follow_margin_db : 0;
        const RealSpan late = Span(attempt.first.trust).subspan({d_symbols / 2, d_symbols});
        const bool changes = attempt.first.gain.is_fading() || mean_of(late) < waning_trust ||
                             attempt.first.timing.doubt > lost_clock;
        // Pilots follow the fading of a single path by themselves.
        return decibels(attempt.trained.channel.snr()) > needed && changes &&
               (attempt.trained.has_echoes || mode == nullptr);
    }

    static bool keep_better(Attempt& best, Attempt other)
    {
        const bool is_better = other.progress > best.progress || best.progress == 0;
        if (is_better)
            best = std::move(other);
        return is_better;
    }

    void repair(const Baseband& burst, Attempt& best)
    {
        const auto helps = [&](auto repaired) {
            if (!affords(cost_of(Budget::demodulation, Paths::one)))
                return false;
            d_budget.charge(Budget::repair * d_symbols / 4);
            const std::optional<Baseband> other = repaired();
            d_budget.charge(other ? Budget::repair * d_symbols : 0);
            return other && keep_better(best, start(*other));
        };
        helps([&] { return levelled(burst); });
        const auto splice = [&] {
            return spliced(best.trained.burst, best.first.equalized.symbols, d_layout.known(),
                           best.first.timing.delays);
        };
        for (int slips = 0; slips < most_slips && helps(splice); ++slips) {
        }
    }

    void try_instead(Paths paths, Attempt& best)
    {
        if (!affords(cost_of(Budget::demodulation, paths)))
            return;
        Attempt other = start(best.trained, paths);
        if (d_layout.header() && (other.progress > best.progress || !d_decoder.preset))
            iterate(other);
        keep_better(best, std::move(other));
    }

    Attempt start(const Baseband& burst)
    {
        d_budget.charge(Budget::training * d_layout.opening_symbols());
        Trained trained = train(burst, d_layout);
        const Paths paths = trained.has_echoes ? Paths::steady : Paths::one;
        return start(std::move(trained), paths);
    }

    Attempt start(Trained trained, Paths paths)
    {
        Demodulation signal = demodulate(trained, d_layout, paths);
        const bool is_adrift = signal.timing.doubt > lost_clock; // and needs its steps for passes
        d_budget.charge(cost_of(Budget::demodulation, is_adrift ? Paths::one : paths));
        Reals llrs = d_layout.demap(signal.symbols, signal.snrs);
        Attempt attempt{std::move(trained), std::move(signal), {}, expected_signs(llrs)};
        const float information = information_in(attempt.beliefs) / d_message_bits;
        const float capacity = std::log2(1 + attempt.trained.channel.snr()) / d_message_bits;
        const bool has_room = capacity * static_cast<float>(d_symbols) > room_for_echoes;
        if (!(information > (has_room && paths != Paths::one ? hopeless_in_echoes : hopeless))) {
            // The fail port still gets a best guess, which a header has no use for.
            if (!d_reading && d_layout.header())
                run(attempt, llrs, effort(best_guess_run));
            keep(attempt, {{}, false, 0, 0, 0, {}}, std::move(llrs));
            attempt.progress = 0;
            return attempt;
        }
        // Without pilots, that pass also lets the equalizer use that the symbols are real.
        const float parity = std::min(static_cast<float>(d_bits) / d_message_bits - 1, 1.0F);
        const bool goes_real =
            paths == Paths::steady && !d_layout.format().has_pilots && !is_adrift;
        if (goes_real || (paths == Paths::one && information < 1 + ample * parity))
            llrs = refine(attempt);
        run(attempt, std::move(llrs), effort(short_run));
        return attempt;
    }

    /// The preset's search, if it has one, with this run and these flips.
    Effort effort(int iterations, size_t flips = 0) const
    {
        const Effort preset = d_decoder.preset.value_or(Effort{0, 1, 0});
        const int most = preset.osd_list > 0 ? preset.max_iter : longest_run;
        return {flips, std::min(iterations, most), preset.osd_list};
    }

    /// On one path a pass improves only the carrier, and soon has done so.
    void iterate(Attempt& attempt)
    {
        float furthest = attempt.progress;
        for (int idle = 0; idle < most_idle_passes && affords_pass(attempt);) {
            run(attempt, refine(attempt), effort(short_run));
            if (attempt.paths() == Paths::one && d_decoder.preset)
                return;
            idle += attempt.progress > furthest + least_progress ? 0 : 1;
            furthest = std::max(furthest, attempt.progress);
        }
    }

    /// The rest goes to the decoder. A long run wins as often as flips do in the same steps, but
    /// only up to a point. The shortest codes, whose preset is a search, gain from a longer list.
    void persist(Attempt& attempt)
    {
        const int rounds = d_decoder.preset ? most_last_rounds : 0;
        const int usual_run = d_decoder.preset ? d_decoder.preset->max_iter : 1;
        for (int round = 0; round < rounds && affords_pass(attempt); ++round) {
            Reals llrs = refine(attempt);
            const size_t heats = d_budget.left() / (d_iteration * heat * usual_run);
            Effort chosen = effort(heats > 0 ? run_before_flips : longest_run);
            if (chosen.osd_list > 0)
                chosen.osd_list = longest_list;
            else if (round > 0 && heats > 0)
                chosen = effort(usual_run, heat * ((heats + 1) / 2));
            run(attempt, std::move(llrs), chosen);
        }
    }

    Reals refine(Attempt& attempt)
    {
        d_budget.charge(cost_of(Budget::refinement, attempt.paths()));
        Demodulation before = attempt.latest ? std::move(*attempt.latest) : attempt.first;
        const Demodulation& signal = attempt.latest.emplace(
            refined(std::move(before), attempt.trained, d_layout, d_layout.map(attempt.beliefs)));
        return d_layout.demap(signal.symbols, signal.snrs);
    }

    void run(Attempt& attempt, Reals llrs, Effort effort)
    {
        if (const size_t most = d_budget.left() / d_iteration + 1; d_reading)
            effort.max_iter = static_cast<int>(std::min<size_t>(effort.max_iter, most));
        Reals beliefs;
        DecodedPacket packet = decode(llrs, d_layout, d_decoder, effort, beliefs);

        // Flips in a user's code share their vectors with those of its other frames.
        const size_t flip = Budget::iteration(d_layout.code()) / (d_decoder.preset ? 1 : 3);
        d_budget.charge(packet.iterations * (d_iteration + packet.flips * flip) +
                        Budget::search * (d_layout.header() ? effort.osd_list : header_list));
        for (size_t i = 0; i < d_bits && !packet.ok; ++i)
            beliefs[i] = posterior_share * beliefs[i] + (1 - posterior_share) * llrs[i];
        attempt.beliefs = expected_signs(std::move(beliefs));
        attempt.progress =
            packet.ok ? 1 : information_in(attempt.beliefs) / static_cast<float>(d_bits);
        keep(attempt, std::move(packet), std::move(llrs));
    }

    void keep(Attempt& attempt, DecodedPacket packet, Reals llrs)
    {
        if (packet.ok)
            d_reading = {std::move(packet), std::move(attempt.trained), std::move(attempt.first),
                         std::exchange(attempt.beliefs, {})};
        else if (!d_reading)
            d_reading = {std::move(packet), attempt.trained, attempt.first, std::move(llrs)};
    }

    const Layout& d_layout;
    size_t d_symbols; // that have arrived
    size_t d_bits;
    size_t d_iteration; // its steps, for all frames
    float d_message_bits;
    FieldDecoder d_decoder;
    Budget d_budget;
    std::optional<Reading> d_reading;
};

} // namespace

Reading read(const Baseband& burst, const Layout& layout, FieldDecoder decoder, size_t savings,
             float clarity)
{
    const auto ladder = [&] { return Ladder(layout, burst.symbols, decoder, savings); };
    if (clarity > clear_path)
        if (Reading quick = ladder().without_training(burst); quick.packet.ok)
            return quick;
    return ladder().climb(burst);
}

DecodedPacket decode(RealSpan llrs, const Layout& layout, FieldDecoder decoder, Effort effort,
                     Reals& beliefs)
{
    beliefs.resize(llrs.size());
    const Effort* rationed = decoder.preset ? &effort : nullptr;
    DecodedPacket packet =
        decoder.packets.decode(llrs.data(), llrs.size(), beliefs.data(), rationed);
    const bool is_codeword = packet.ok;
    packet.ok = layout.check(packet.payload);
    if (is_codeword && !packet.ok) // it is certain, and wrong
        beliefs.assign(llrs.begin(), llrs.end());
    return packet;
}

} // namespace gr::fdpc::modem
