// Finds a steady tone in a stretch of samples, and takes it out.
#pragma once

#include "modem/dsp/pulse.h"

namespace gr::fdpc::modem {

struct Tone {
    double frequency; ///< in cycles a symbol
    double power;
};

/// It looks at the stretch as a whole, so it needs no time to settle, and it is as narrow as a
/// five-hundredth of the symbol rate. Without a tone it changes nothing.
class Notch
{
public:
    explicit Notch(int sps) : d_sps(sps) {}

    /// The samples must be of moderate size, and have no DC offset.
    std::optional<Tone> cancel(Sample* samples, size_t count);
    /// Its two steps. Their frequency is in radians a sample.
    std::optional<double> find_frequency(const Sample* samples, size_t count);
    Tone cancel(Sample* samples, size_t count, double frequency);

private:
    Sample correlation(const Sample* samples, size_t count, size_t lag) const;

    size_t d_sps;
    Samples d_turned; // the samples times i
    Samples d_sums;
};

} // namespace gr::fdpc::modem
