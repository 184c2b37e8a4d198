// Turns a burst that came by several paths into soft values.
#pragma once

#include "modem/demodulator.h"
#include "modem/equalize/channel.h"

namespace gr::fdpc::modem {

/// A rake adds up the paths, and an MMSE filter takes out what the symbols then add to one another.
/// The symbols are real, so only the real part of that matters, which halves the work of the
/// filter. Whatever is known of the symbols is subtracted first, as in the turbo equalizer of
/// Tuchler, Singer and Koetter (2002).
class Equalizer
{
public:
    /// The paths as the preamble and any other known symbols show them, before any tracking.
    const Channel& survey(const Tuner& burst, const Symbols& known);
    /// After survey(): follows the clock and the carrier through `count` symbols.
    void follow(const Tuner& burst, const Symbols& known, size_t count);

    /// The same for paths that move, which it learns anew from its own decisions as it goes.
    /// Returns those decisions.
    Symbols follow_moving(const Tuner& burst, const Symbols& known, size_t count);

    /// Each symbol's LLR, given the `known` ones.
    Symbols equalize(const Symbols& known);
    /// The same, given every symbol's expected value, from which it also learns the paths again,
    /// stretch by stretch. A symbol's own value has next to no part in its LLR.
    Symbols equalize_again(const Symbols& expected);

    const Demodulated& signal() const { return d_signal; }
    const Channel& channel() const { return *d_channel; }

private:
    void track(const Tuner& burst, const Symbols& known, size_t count, bool keeps_learning = false);
    void remember(ptrdiff_t first, const float* decisions, Sample turn);
    void set_expected(const Symbols& symbols, size_t count);
    void equalize(const Channel& channel, ptrdiff_t first, size_t count, float* llrs);

    HalfSymbols d_received;
    HalfSymbols d_steady; // as far as the carrier is tracked, without it
    Track d_expected;
    ComplexTrack d_raked;
    std::optional<Channel> d_channel;
    double d_phase = 0; // that d_channel leaves out
    Demodulated d_signal{};
};

} // namespace gr::fdpc::modem
