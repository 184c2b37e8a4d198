// The lock, its loss, and the look back.
#include "stream/deframer.h"

#include "require.h"

#include <cfloat>
#include <cmath>
#include <utility>

namespace gr::fdpc::stream {
namespace {

// Doubt, in nats. In lock it passes x in about one frame of exp(x).
constexpr double doubt_to_decode = 3;
constexpr double doubt_after_step = 5.5;
constexpr double doubt_to_search = 9;
constexpr double doubt_of_marker_to_search = 5; // one bad frame

// Under the threshold, most frames look bad. Each needless search then raises those bars.
constexpr double patience_step = 3;
constexpr double most_patience = 15;
constexpr double patience_decay = 0.998; // whenever trust is gained

constexpr int64_t audit_symbols = 256; // between frames that must beat their rivals

// A lock that gains no trust for both of these is doubted.
constexpr int64_t unproven_frames = 24;
constexpr int64_t unproven_symbols = 4096;

// Looking back, in nats.
constexpr double worst_frame = 10; // so that one ruined frame does not hide those before it
constexpr double hopeless = 35;
constexpr double for_first_frame = 3; // streams tend to start with a frame,
constexpr double for_closed_gap = 8;  // and to go on where they were

constexpr int64_t look_back_symbols = 1 << 20;
constexpr int64_t long_search_symbols = 250000;
constexpr int64_t long_search_frames = 50;
/// Decoded for the log, since a marker keeps the lock whatever follows it.
constexpr int frames_to_check = 48;
constexpr int64_t calibration_symbols = 1 << 17;

const Code& searchable(const Code& code, const Framing& framing)
{
    if (framing.marker.empty() && code.n() > Deframer::max_length_without_marker)
        refuse("without a marker, frames are found for n up to ",
               Deframer::max_length_without_marker, ", not ", code.n(), ": use marker='auto'");
    return code;
}

} // namespace

Deframer::Deframer(const Code& code, const Framing& framing, std::vector<Orientation> orientations,
                   bool is_real)
    : d_is_real(is_real),
      d_reader(framing, std::move(orientations)),
      d_meter(d_reader.orientations[0].points, code.rate()),
      d_judge(searchable(code, framing), d_reader, d_meter),
      d_search(d_reader, d_judge, d_meter),
      d_calibration(code.n())
{
}

void Deframer::append(const Symbol* symbols, size_t count)
{
    auto* parts = reinterpret_cast<float*>(d_history.append(symbols, count));
    const auto is_broken = [](float part) { return !(std::abs(part) <= FLT_MAX); };
    if (std::count_if(parts, parts + 2 * count, is_broken) == 0) // far quicker than the loop
        return;
    for (size_t i = 0; i < 2 * count; i += 2)
        if (is_broken(parts[i]) || is_broken(parts[i + 1]))
            parts[i] = parts[i + 1] = 0;
}

void Deframer::append(const float* values, size_t count)
{
    constexpr float certain = 1e30F;
    std::transform(values, values + count, d_history.extend(count), [=](float value) {
        return std::isnan(value) ? 0 : std::isinf(value) ? std::copysign(certain, value) : value;
    });
}

void Deframer::finish()
{
    d_end_bit = d_history.end() * d_reader.symbol_bits;
    d_history.extend(d_reader.symbols_to(2 * d_reader.frame_bits) + LevelTracker::longest_window);
    if (!d_lock)
        d_search.revisit_end(d_history);
}

std::optional<Deframer::Frame> Deframer::next(float* codeword)
{
    for (;;) {
        const int64_t bit = d_lock ? d_place->bit : d_search.next_bit();
        const int64_t symbol = d_reader.symbol_at(bit);
        d_history.forget_before(
            std::max(symbol - look_back_symbols, std::min(d_reader.symbol_at(d_trusted_bit),
                                                          symbol - LevelTracker::longest_window)));
        if (bit + d_reader.frame_bits > d_end_bit || symbols_needed() > d_history.end())
            return std::nullopt;
        if (!d_lock) {
            if (const auto found = d_search.step(d_history))
                lock(*found);
            continue;
        }
        const SymbolSpan symbols = d_reader.codeword_symbols(d_history, *d_place);
        const Moments moments = moments_of(symbols);
        if (moments.count > 0 && d_lock->tracker.has_stepped(moments)) {
            const int64_t first = d_reader.symbol_at(bit + d_reader.marker_bits);
            const int64_t end =
                first + std::max(static_cast<int64_t>(symbols.size), d_meter.gain_symbols());
            if (end > d_history.end())
                return std::nullopt;
            d_lock->tracker.restart(d_meter, {d_history, first, end});
            d_lock->step_bit = bit;
            raise_doubt(doubt_after_step);
        }
        if (const auto frame = hand_out(moments, codeword))
            return frame;
        lose_lock();
    }
}

int64_t Deframer::symbols_needed() const
{
    if (!d_lock)
        return d_search.symbols_needed();
    const int64_t for_rivals = d_reader.framing.is_scrambled ? 0 : 1;
    return d_reader.symbols_to(d_place->bit + d_reader.frame_bits) + for_rivals;
}

std::optional<Deframer::Frame> Deframer::hand_out(const Moments& moments, float* codeword)
{
    Place& place = *d_place;
    const float* soft = nullptr; // real values are demapped only as far as they are weighed
    if (d_is_real) {
        d_reader.descramble(d_history.span(place.bit, place.bit + d_reader.frame_bits),
                            place.orientation, codeword);
    } else {
        soft = d_reader.demap(d_history, place, d_reader.frame_bits, d_lock->tracker.level());
        d_reader.descramble(soft, codeword);
    }
    if (place.bit > d_lock->vouched_bit && (is_silent(moments, place) || !keeps_lock(soft)))
        return std::nullopt;

    if (d_frames_checked < frames_to_check || place.bit >= d_calibration_bit)
        calibrate();

    Frame frame{d_reader.symbol_at(place.bit), d_reader.symbols_to(place.bit + d_reader.frame_bits),
                std::exchange(d_lock->is_new, false), false};
    frame.has_new_level =
        d_lock->tracker.add(d_meter, moments, {d_history, d_history.first(), frame.end_symbol});
    if (place.bit == d_lock->vouched_bit)
        d_trusted_bit = place.bit;
    place.bit += d_reader.frame_bits;
    return frame;
}

/// Returns the Es/N0 to assume from now on.
double Deframer::learn(const Trial& trial)
{
    if (trial.decoded)
        d_calibration.add(*trial.decoded);
    return d_calibration.factor() * d_meter.least_snr();
}

void Deframer::calibrate()
{
    const Trial trial = d_judge.try_one(d_history, *d_place, d_lock->tracker.level());
    d_lock->tracker.assume_snr(learn(trial));
    d_calibration_bit = d_place->bit + std::max(calibration_symbols * d_reader.symbol_bits,
                                                frames_to_check * d_reader.frame_bits);
    if (d_frames_checked < frames_to_check) {
        ++d_frames_checked;
        d_frames_decoded += trial.decoded ? 1 : 0;
    }
}

bool Deframer::finds_no_codewords() const
{
    return d_frames_checked == frames_to_check && d_frames_decoded < frames_to_check / 8;
}

bool Deframer::is_silent(const Moments& codeword, Place place) const
{
    const auto symbols = static_cast<double>(d_reader.codeword_symbols(d_history, place).size);
    return codeword.count < symbols * d_judge.code.rate() / 2;
}

/// Noise neither obeys the checks nor defies them, so a lock without a marker needs proof.
void Deframer::raise_doubt(double least)
{
    if (!d_judge.marker_suffices() && d_place->bit > d_lock->vouched_bit)
        d_lock->doubt.add(std::max(least - d_lock->doubt.sum, 0.0), d_place->bit);
}

bool Deframer::keeps_lock(const float* soft)
{
    Lock& lock = *d_lock;
    const int64_t bit = d_place->bit;
    // The checks cost by the bit, so a calm lock on dense symbols takes a sample of the frames.
    if (!d_judge.marker_suffices() && lock.doubt.sum == 0 &&
        bit / d_reader.frame_bits % ((d_reader.symbol_bits + 1) / 2) != 0)
        return true;
    if (bit - d_trusted_bit >
        std::max(unproven_frames * d_reader.frame_bits, unproven_symbols * d_reader.symbol_bits))
        raise_doubt(doubt_to_decode);
    const bool is_audited = lock.doubt.sum > 0 || bit >= lock.audit_bit || lock.rivals->empty();
    if (is_audited)
        lock.audit_bit = bit + audit_symbols * d_reader.symbol_bits;
    static const std::vector<Place> none;
    const Trial trial = weigh(*d_place, is_audited ? *lock.rivals : none, lock.tracker.level(),
                              soft, lock.doubt.sum - doubt_to_decode);
    if (trial.decoded)
        lock.tracker.assume_snr(learn(trial));
    lock.doubt.add(-trial.evidence, bit);
    if (lock.doubt.sum >
        d_patience + (d_judge.marker_suffices() ? doubt_of_marker_to_search : doubt_to_search))
        return false;
    lock.trust.add(is_audited ? trial.evidence : 0, bit);
    if (lock.trust.sum >= FrameJudge::convincing) {
        d_trusted_bit = std::exchange(lock.trust, {}).first_bit;
        d_patience *= patience_decay;
    }
    return true;
}

/// Goes no deeper than it must. The evidence is against random bits or a rival, whichever is
/// likelier.
Trial Deframer::weigh(Place place, const std::vector<Place>& rivals, const Level& level,
                      const float* soft, double decode_below)
{
    const auto best_other = [&](Depth depth) {
        double best = 0;
        for (Place rival : rivals)
            if ((rival.bit += place.bit) >= first_kept_bit())
                best = std::max(best, d_judge.evidence(d_history, rival, level, depth));
        return best;
    };
    Trial trial;
    const auto reaches = [&](Depth depth, double enough) {
        trial.evidence =
            d_judge.evidence(d_history, place, level, depth, std::exchange(soft, nullptr));
        trial.evidence -= best_other(depth);
        return trial.evidence >= enough;
    };
    if ((d_judge.marker_suffices() && reaches(Depth::marker, FrameJudge::convincing)) ||
        reaches(rivals.empty() ? Depth::enough_checks : Depth::checks, decode_below))
        return trial;
    trial = d_judge.try_one(d_history, place, level);
    trial.evidence -= best_other(Depth::decoding);
    return trial;
}

const Lookalikes& Deframer::lookalikes(size_t orientation)
{
    return d_lookalikes.try_emplace(orientation, orientation, d_reader, d_judge, d_meter)
        .first->second;
}

void Deframer::lose_lock()
{
    const Lock lock = *std::exchange(d_lock, std::nullopt);
    const int64_t half_frame = d_reader.frame_bits / 2;
    const int64_t changed = lock.doubt.sum > 0 ? lock.doubt.first_bit : d_place->bit;
    d_was_lost_at_once =
        d_place->bit - changed <= 2 * d_reader.frame_bits || lock.step_bit >= changed;
    d_refused.erase(std::remove_if(d_refused.begin(), d_refused.end(),
                                   [&](Place old) { return old.bit <= d_trusted_bit; }),
                    d_refused.end());
    d_refused.push_back(*d_place);
    // Each search starts after the last one's find, so that no two locks can take turns forever.
    d_search.begin(std::max({changed - half_frame, d_trusted_bit + half_frame,
                             lock.vouched_bit + half_frame, first_kept_bit()}),
                   d_place);
}

bool Deframer::are_in_step(Place a, Place b) const
{
    return a.orientation == b.orientation && (a.bit - b.bit) % d_reader.frame_bits == 0;
}

/// The first bit of the earliest frame in step with `place` that has not been handed out, and
/// comes after the trusted one.
int64_t Deframer::first_due(Place place) const
{
    const int64_t passed = std::max(d_trusted_bit + 1, first_kept_bit());
    int64_t due = place.bit - (place.bit - passed) / d_reader.frame_bits * d_reader.frame_bits;
    for (const Place refused : d_refused)
        if (are_in_step(refused, place))
            due = std::max(due, refused.bit);
    return due;
}

void Deframer::lock(FrameSearch::Found found)
{
    Place& place = found.place;
    if (const std::vector<size_t>& twins = lookalikes(place.orientation).twins; !twins.empty())
        place.orientation = std::min(place.orientation, twins[0]);
    found.level.assumed_snr = learn(found.trial);
    const bool resumes = d_place && are_in_step(*d_place, place);
    const int64_t first = look_back(found, first_due(place), resumes);

    if (d_place && !resumes)
        ++d_slips;
    if (found.trial.decoded &&
        (!resumes || d_was_lost_at_once)) // not a signal that is just too weak
        d_search.refill_reserve();
    const bool was_false_alarm = resumes && first == d_place->bit;
    d_patience = was_false_alarm ? std::min(d_patience + patience_step, most_patience) : 0;
    d_lock = Lock{LevelTracker(found.level), &lookalikes(place.orientation).rivals, place.bit};
    d_place = {first, place.orientation};
}

/// The frames start where the sum of their evidence, from the one that was found, is largest.
int64_t Deframer::look_back(const FrameSearch::Found& found, int64_t due, bool resumes)
{
    const int64_t period = d_reader.frame_bits;
    double closing_bonus = due < period ? for_first_frame : 0;
    if (resumes && due == d_place->bit)
        closing_bonus = for_closed_gap;
    int64_t first = found.place.bit;
    double sum = 0;
    double best = 0;
    bool follows_best = true;
    for (Place place = found.place; (place.bit -= period) >= due && sum > best - hopeless;) {
        const Moments moments = moments_of(d_reader.codeword_symbols(d_history, place));
        const Level level = found.level.adapted_to(moments);
        double evidence = -worst_frame;
        if (!is_silent(moments, place))
            evidence = std::max(evidence, weigh(place, lookalikes(place.orientation).rivals, level,
                                                nullptr, FrameJudge::convincing)
                                              .evidence);
        sum += evidence + (place.bit == due ? closing_bonus : 0);
        // The first frame after a fade may need a stronger decoder than ours.
        const bool may_end_fade =
            resumes && follows_best && evidence > -worst_frame && level.gain == found.level.gain;
        follows_best = sum > best;
        best = std::max(best, sum);
        if (follows_best || may_end_fade)
            first = place.bit;
    }
    return std::max(first, due);
}

const Orientation& Deframer::orientation() const
{
    return d_reader.orientations[d_place ? d_place->orientation : 0];
}

double Deframer::snr_db() const
{
    constexpr double least = 0.01;
    return d_lock ? 10 * std::log10(std::max(d_lock->tracker.level().snr(), least)) : NAN;
}

bool Deframer::has_searched_long() const
{
    return !d_lock && d_search.next_bit() - d_search.first_bit() >
                          std::max(long_search_symbols * d_reader.symbol_bits,
                                   long_search_frames * d_reader.frame_bits);
}

} // namespace gr::fdpc::stream
