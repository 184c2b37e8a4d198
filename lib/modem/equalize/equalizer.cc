// The rake, the MMSE filter and the trackers of a BPSK burst with echoes.
#include "modem/equalize/equalizer.h"

#include "modem/equalize/mmse.h"
#include "modem/sync/carrier.h"

#include <utility>

namespace gr::fdpc::modem {
namespace {

// To tune these, change one and compare `benchmarks/antennas.py delivery limits`.

constexpr size_t reach = mmse_reach;
constexpr auto signed_reach = static_cast<ptrdiff_t>(reach);
constexpr auto late = static_cast<ptrdiff_t>(late_symbols);

/// The clock takes a step for each block. The paths hold its first delay.
constexpr size_t block = 64;
constexpr Tracker::Noise clock_noise{
    {0.002, 4e-8 * block* block, 0}, {1e-7 * block, 0, 0}, 0.4 / block};
/// How fast the rake's outputs half a symbol early and late part with the delay, a symbol.
constexpr double early_late_slope = 2.5;

/// The latest symbols, from which moving paths are learnt.
constexpr size_t memory = 160;

/// Symbols that share a filter, and those on either side from which its paths are learnt too.
constexpr size_t stretch = 256;
constexpr size_t context = 192;

/// The estimate of the paths is not exact, which acts as noise even where there is none.
float safe_noise(const Channel& channel)
{
    return channel.noise() + 0.01F * channel.overlap(0).real();
}

/// The trackers see the symbols through a filter that needs no phase.
ComplexFilter filter_for_trackers(const Channel& channel)
{
    return complex_mmse_filter(channel, safe_noise(channel));
}

} // namespace

void Equalizer::set_expected(const Symbols& symbols, size_t count)
{
    d_expected.reset(count);
    std::copy(symbols.begin(), symbols.end(), d_expected.at(0));
}

const Channel& Equalizer::survey(const Tuner& burst, const Symbols& known)
{
    for (ComplexTrack& track : d_received)
        track.reset(known.size());
    sample_twice(burst, -static_cast<ptrdiff_t>(early_symbols),
                 static_cast<ptrdiff_t>(known.size()) + late, 0, d_received);
    set_expected(known, known.size());
    d_phase = 0;
    return d_channel.emplace(d_received, d_expected, 0, known.size());
}

void Equalizer::follow(const Tuner& burst, const Symbols& known, size_t count)
{
    // What is left of the carrier's offset has blurred the survey.
    track(burst, known, known.size());
    d_channel.emplace(d_received, d_expected, 0, known.size());
    track(burst, known, count);
}

Symbols Equalizer::follow_moving(const Tuner& burst, const Symbols& known, size_t count)
{
    survey(burst, known);
    follow(burst, known, known.size());
    d_expected.reset(count);
    for (ComplexTrack& track : d_steady)
        track.reset(count);
    track(burst, known, count, true);
    return {d_expected.at(0), d_expected.at(0) + count};
}

void Equalizer::remember(ptrdiff_t first, const float* decisions, Sample turn)
{
    std::copy_n(decisions, Carrier::group, d_expected.at(first));
    for (size_t half = 0; half < 2; ++half)
        for (ptrdiff_t i = first; i < first + static_cast<ptrdiff_t>(Carrier::group); ++i)
            d_steady[half].set(i, times(d_received[half].get(i), turn));
}

/// Leaves d_received without the carrier.
void Equalizer::track(const Tuner& burst, const Symbols& known, size_t count, bool keeps_learning)
{
    Channel channel = *d_channel;
    ComplexFilter linear = filter_for_trackers(channel);
    for (ComplexTrack* track : {d_received.data(), &d_received[1], &d_raked})
        track->reset(count);
    d_signal.symbols.resize(count);
    Carrier carrier(d_phase);
    Tracker clock(0, clock_noise);
    auto filtered = -static_cast<ptrdiff_t>(early_symbols);
    ptrdiff_t raked = 0;
    for (size_t next = 0; next < count; next += block) {
        const auto first = static_cast<ptrdiff_t>(next);
        const auto ahead = static_cast<ptrdiff_t>(next + block + reach);
        d_signal.delay = limited(clock.value(), max_delay(next));
        sample_twice(burst, std::exchange(filtered, ahead + late), ahead + late, d_signal.delay,
                     d_received);
        if (keeps_learning && next >= memory + late_symbols) {
            channel = Channel(d_steady, d_expected, first - static_cast<ptrdiff_t>(memory) - late,
                              memory);
            linear = filter_for_trackers(channel);
            raked = first - signed_reach;
            for (Track* part : {&d_raked.real, &d_raked.imag})
                std::fill(part->at(raked), part->at(ahead), 0);
        }
        channel.rake(d_received, raked, ahead - raked, 0, d_raked.real.at(raked),
                     d_raked.imag.at(raked));
        raked = ahead;

        const size_t size = std::min(block, count - next);
        float parts[2][block] = {};
        linear.add(d_raked, first, block, parts[0], parts[1]);
        for (size_t i = 0; i < size; ++i)
            d_signal.symbols[next + i] = {parts[0][i], parts[1][i]};
        float between[2][block + 1] = {};
        channel.rake(d_received, first - 1, block + 1, 1, between[0], between[1]);

        float lateness = 0;
        for (size_t group = 0; group < size; group += Carrier::group) {
            float decisions[Carrier::group] = {};
            const Sample turn = carrier.step(d_signal.symbols, next + group, known, decisions);
            if (keeps_learning)
                remember(first + static_cast<ptrdiff_t>(group), decisions, turn);
            Sample slope;
            for (size_t i = group; i < group + Carrier::group; ++i)
                slope += decisions[i - group] * Sample(between[0][i + 1] - between[0][i],
                                                       between[1][i + 1] - between[1][i]);
            lateness += times(slope, turn).real();
        }
        clock.step(limited(lateness / (block * early_late_slope * channel.overlap(0).real()), 1.0));
    }

    const Carrier::Path path = carrier.smoothed(count + late_symbols);
    for (ComplexTrack& track : d_received)
        for (auto i = -static_cast<ptrdiff_t>(early_symbols);
             i < static_cast<ptrdiff_t>(path.turns.size()); ++i)
            track.set(i, times(track.get(i), path.turns[std::max<ptrdiff_t>(i, 0)]));
    std::transform(d_signal.symbols.begin(), d_signal.symbols.end(), path.turns.begin(),
                   d_signal.symbols.begin(), times);
    d_phase = path.first_phase;
    d_signal.frequency = burst.frequency() + path.frequency;
    d_signal.power = d_channel->overlap(0).real();
    d_signal.esn0_db = 10 * std::log10(std::max(d_signal.power / d_channel->noise(), 0.01));
}

Symbols Equalizer::equalize(const Symbols& known)
{
    Symbols llrs(d_signal.symbols.size());
    set_expected(known, llrs.size());
    equalize(*d_channel, static_cast<ptrdiff_t>(known.size()), llrs.size() - known.size(),
             &llrs[known.size()]);
    return llrs;
}

Symbols Equalizer::equalize_again(const Symbols& expected)
{
    Symbols llrs(expected.size());
    set_expected(expected, llrs.size());
    for (size_t first = 0; first < llrs.size(); first += stretch) {
        const size_t from = first - std::min(first, context);
        const Channel here(d_received, d_expected, static_cast<ptrdiff_t>(from),
                           std::min(first + stretch + context, llrs.size()) - from);
        equalize(here, static_cast<ptrdiff_t>(first), std::min(stretch, llrs.size() - first),
                 &llrs[first]);
    }
    return llrs;
}

void Equalizer::equalize(const Channel& channel, ptrdiff_t first, size_t count, float* llrs)
{
    const float* expected = d_expected.at(first);
    const float unknown =
        std::max(1 - dot(expected, expected, count) / static_cast<float>(count), 0.0F);
    const float noise = safe_noise(channel) / 2;
    const auto taps =
        mmse_filter([&](size_t lag) { return unknown * channel.overlap(lag).real(); }, noise);
    float gain = 0;
    for (size_t i = 0; i < mmse_taps; ++i)
        gain += taps[i] * channel.overlap(std::max(i, reach) - std::min(i, reach)).real();

    constexpr size_t side = Channel::span - 1;
    float negated[2 * side + 1];
    for (size_t i = 0; i <= 2 * side; ++i)
        negated[i] = -channel.overlap(std::max(i, side) - std::min(i, side)).real();
    std::vector<float> rest(count + 2 * reach);
    channel.rake(d_received, first - signed_reach, rest.size(), 0, rest.data(), nullptr);
    add_filtered(expected - reach - side, negated, 2 * side + 1, rest.data(), rest.size());

    for (size_t i = 0; i < count; ++i)
        llrs[i] = gain * expected[i];
    add_filtered(rest.data(), taps.data(), mmse_taps, llrs, count);
    const float scale = 2 / std::max(1 - unknown * gain, 1e-3F);
    for (size_t i = 0; i < count; ++i)
        llrs[i] *= scale;
}

} // namespace gr::fdpc::modem
