// Turns a burst with pilots into symbols of any constellation, each with its own SNR.
#pragma once

#include "modem/demodulator.h"
#include "modem/equalize/channel.h"
#include "modem/format/constellation.h"
#include "modem/sync/gain.h"

namespace gr::fdpc::modem {

/// In order: the clock, an equalizer if there are echoes, the gain, and the trust in each symbol.
class PilotDemodulator
{
public:
    /// Learns the paths from the first `count` symbols, which are known and real. It has the tuner
    /// take out a tone that they reveal.
    const Channel& survey(Tuner& burst, const Samples& known, size_t count);
    /// Whether the surveyed channel needs the equalizer.
    bool has_echoes() const { return d_has_echoes; }

    /// After survey(). `known` has a zero for each other symbol.
    void demodulate(const Tuner& burst, Samples known, bool through_echoes);
    /// After demodulate() through echoes: starts again, for paths that move. It learns them anew
    /// from its own decisions as it goes, from symbol `first` on.
    void follow_paths(const Constellation& constellation, size_t first);
    /// Learns the gain again from what is now believed of the symbols. Through echoes it also
    /// learns the paths again, and subtracts what it knows: a turbo equalizer.
    void refine(SoftSymbols soft);

    /// With a gain of 1, and with I and Q as they were sent.
    const Demodulated& signal() const { return d_signal; }
    const std::vector<float>& snrs() const { return d_snrs; }
    /// The mean of log2(1 + factor * SNR) over the symbols from `first` on.
    double capacity(size_t first, float factor = 1) const;
    /// The symbols up to where the pilots were lost for good, if they were, less a margin of doubt.
    size_t sure_length() const;
    /// Whether the pilots from symbol `first` on are still there, however loud anything else is.
    bool has_pilots_from(size_t first) const;

private:
    double learn_paths(const Tuner& burst, const Samples& known, const ComplexTrack& symbols,
                       size_t count);
    std::optional<double> hidden_tone(const ComplexTrack& symbols, size_t count);
    void remove_carrier(const Samples& gains);
    void equalize(const Channel& channel, const ComplexTrack* expected, size_t first, size_t count,
                  float unknown);
    void equalize_again(const SoftSymbols& soft);
    bool looks_swapped() const;
    void conclude();
    void weigh(float noise);

    Notch d_notch{2};
    HalfSymbols d_received;
    ComplexTrack d_rest;
    std::optional<Channel> d_channel;
    Channel::Peak d_peak{};
    bool d_has_echoes = false;
    Samples d_known; // as they arrive, and so conjugated if I and Q are swapped
    Samples d_symbols;
    std::optional<Gain> d_gain;
    bool d_through_echoes = false;
    bool d_paths_move = false;
    bool d_is_swapped = false;
    double d_removed_frequency = 0;
    Demodulated d_signal{};
    std::vector<float> d_snrs;
};

} // namespace gr::fdpc::modem
