// The lock, its loss, and the look back.
#include "stream/deframer.h"

#include "require.h"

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
constexpr int frames_to_check = 64;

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
      d_search(d_reader, d_judge, d_meter)
{
}

void Deframer::append(const Symbol* symbols, size_t count)
{
    Symbol* copies = d_history.append(symbols, count);
    for (size_t i = 0; i < count; ++i)
        if (!std::isfinite(std::abs(symbols[i].real()) + std::abs(symbols[i].imag())))
            copies[i] = 0;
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
    const float* soft =
        d_reader.demap(d_history, place, d_reader.frame_bits, d_lock->tracker.level());
    if (d_is_real)
        d_reader.descramble(d_history.span(place.bit, place.bit), place.orientation, codeword);
    else
        d_reader.descramble(soft, codeword);
    if (place.bit > d_lock->vouched_bit && (is_silent(moments, place) || !keeps_lock(soft)))
        return std::nullopt;

    if (d_judge.marker_suffices() && d_frames_checked < frames_to_check)
        check_code();

    Frame frame{d_reader.symbol_at(place.bit), d_reader.symbols_to(place.bit + d_reader.frame_bits),
                std::exchange(d_lock->is_new, false), false};
    frame.has_new_level =
        d_lock->tracker.add(d_meter, moments, {d_history, d_history.first(), frame.end_symbol});
    if (place.bit == d_lock->vouched_bit)
        d_trusted_bit = place.bit;
    place.bit += d_reader.frame_bits;
    return frame;
}

/// A marker keeps the lock whatever follows it, so the first frames are looked at for the log.
void Deframer::check_code()
{
    ++d_frames_checked;
    d_code_evidence +=
        std::max(d_judge.code_evidence(d_history, *d_place, d_lock->tracker.level()), -worst_frame);
}

bool Deframer::finds_no_codewords() const
{
    return d_frames_checked == frames_to_check && d_code_evidence < -hopeless;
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
    const double evidence = weigh(*d_place, is_audited ? *lock.rivals : none, lock.tracker.level(),
                                  soft, lock.doubt.sum - doubt_to_decode);
    lock.doubt.add(-evidence, bit);
    if (lock.doubt.sum >
        d_patience + (d_judge.marker_suffices() ? doubt_of_marker_to_search : doubt_to_search))
        return false;
    lock.trust.add(is_audited ? evidence : 0, bit);
    if (lock.trust.sum >= FrameJudge::convincing) {
        d_trusted_bit = std::exchange(lock.trust, {}).first_bit;
        d_patience *= patience_decay;
    }
    return true;
}

/// Goes no deeper than it must. The evidence is against random bits or a rival, whichever is
/// likelier.
double Deframer::weigh(Place place, const std::vector<Place>& rivals, const Level& level,
                       const float* soft, double decode_below)
{
    const auto lead = [&](Depth depth, const float* demapped) {
        const double own = d_judge.evidence(d_history, place, level, depth, demapped);
        double best_other = 0;
        for (Place rival : rivals)
            if ((rival.bit += place.bit) >= d_history.first() * d_reader.symbol_bits)
                best_other = std::max(best_other, d_judge.evidence(d_history, rival, level, depth));
        return own - best_other;
    };
    if (d_judge.marker_suffices())
        if (const double evidence = lead(Depth::marker, std::exchange(soft, nullptr));
            evidence >= FrameJudge::convincing)
            return evidence;
    const double evidence = lead(rivals.empty() ? Depth::enough_checks : Depth::checks, soft);
    return evidence >= decode_below ? evidence : lead(Depth::decoding, nullptr);
}

const Lookalikes& Deframer::lookalikes(size_t orientation)
{
    return d_lookalikes.try_emplace(orientation, orientation, d_reader, d_judge, d_meter)
        .first->second;
}

void Deframer::lose_lock()
{
    const int64_t changed = d_lock->doubt.sum > 0 ? d_lock->doubt.first_bit : d_place->bit;
    d_was_lost_at_once = d_place->bit - changed <= 2 * d_reader.frame_bits;
    d_lock.reset();
    d_search.begin(
        std::max(changed - d_reader.frame_bits / 2, d_history.first() * d_reader.symbol_bits),
        d_place);
}

void Deframer::lock(FrameSearch::Found found)
{
    Place& place = found.place;
    const std::vector<size_t>& twins = lookalikes(place.orientation).twins;
    if (!twins.empty())
        place.orientation = std::min(place.orientation, twins[0]);

    const bool resumes = d_place && d_place->orientation == place.orientation &&
                         (place.bit - d_place->bit) % d_reader.frame_bits == 0;
    const int64_t oldest = d_history.first() * d_reader.symbol_bits;
    const int64_t earliest = resumes ? d_place->bit : d_trusted_bit + 1;
    const double bonus = earliest < oldest ? 0
                         : resumes         ? for_closed_gap
                         : d_place         ? 0
                                           : for_first_frame;
    const int64_t first = std::max(look_back(found, std::max(earliest, oldest), bonus), earliest);
    if (d_place && !resumes)
        ++d_slips;
    if (found.was_decoded && (!resumes || d_was_lost_at_once)) // not a signal that is just too weak
        d_search.refill_reserve();
    const bool was_false_alarm = resumes && first == earliest;
    d_patience = was_false_alarm ? std::min(d_patience + patience_step, most_patience) : 0;
    d_lock = Lock{LevelTracker(found.level), &lookalikes(place.orientation).rivals, place.bit};
    d_place = {first, place.orientation};
}

/// The frames start where the sum of their evidence, from the one that was found, is largest.
int64_t Deframer::look_back(const FrameSearch::Found& found, int64_t earliest, double closing_bonus)
{
    int64_t first = found.place.bit;
    double sum = 0;
    double best = 0;
    for (Place place = found.place;
         (place.bit -= d_reader.frame_bits) >= earliest && sum > best - hopeless;) {
        const Moments moments = moments_of(d_reader.codeword_symbols(d_history, place));
        const Level level = found.level.adapted_to(moments);
        const float* soft = d_reader.demap(d_history, place, d_reader.frame_bits, level);
        sum += is_silent(moments, place)
                   ? -worst_frame
                   : std::max(weigh(place, lookalikes(place.orientation).rivals, level, soft,
                                    FrameJudge::convincing),
                              -worst_frame);
        if (place.bit - d_reader.frame_bits < earliest)
            sum += closing_bonus;
        if (sum > best) {
            best = sum;
            first = place.bit;
        }
    }
    return first;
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
