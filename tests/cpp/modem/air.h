// A burst on its way to the receiver's stages, for their tests.
#pragma once

#include "../expect.h"
#include "modem/demodulator.h"

#include <random>

using namespace gr::fdpc;
using namespace gr::fdpc::modem;

inline std::mt19937 random_bits;

inline Samples noise(size_t count, double power)
{
    std::normal_distribution<float> part(0, static_cast<float>(std::sqrt(power / 2)));
    Samples values(count);
    for (Sample& value : values) {
        value.real(part(random_bits));
        value.imag(part(random_bits));
    }
    return values;
}

/// The mean power of the difference.
inline double error_db(SampleSpan values, SampleSpan wanted, Range range)
{
    Samples errors = padded(values, static_cast<ptrdiff_t>(range.first), range.size());
    subtract(errors, 1, wanted.subspan(range));
    return decibels(energy_of(errors) / static_cast<double>(range.size()) + 1e-30);
}

inline bool is_within(double value, double wanted, double tolerance)
{
    return std::abs(value - wanted) <= tolerance;
}

/// A random packet at 4 samples a symbol, whose first symbol stands at `position`.
struct Air {
    static constexpr int sps = 4;
    static constexpr size_t lead = 400; // samples
    static constexpr int64_t position = 2 * (lead / sps + 6);

    /// An empty `mode` is the code.
    explicit Air(const std::string& mode, uint16_t length = 300)
        : header{mode.empty() ? nullptr : &mode_named(mode), length, 7},
          layout(header, mode.empty() ? Code::named("fdpc_256_192")
                                      : mode_code(mode_named(mode), length).get()),
          payload(length)
    {
        for (uint8_t& byte : payload)
            byte = static_cast<uint8_t>(random_bits());
        symbols = burst_symbols(header, layout.code(), payload);
        const Samples wave = PulseShaper(sps, 1).shape(symbols);
        samples = padded(wave, -static_cast<ptrdiff_t>(lead), wave.size() + 8 * lead);
    }

    static size_t sample_of(size_t symbol) { return lead + sps * (6 + symbol); }
    Range all() const { return {0, symbols.size()}; }

    Air& with_noise(double esn0_db)
    {
        subtract(samples, 1, noise(samples.size(), sps * std::pow(10, -esn0_db / 10)));
        return *this;
    }

    Air& with_echo(Sample gain, size_t samples_later)
    {
        subtract(samples, -gain,
                 padded(samples, -static_cast<ptrdiff_t>(samples_later), samples.size()));
        return *this;
    }

    SampleWindow window() const
    {
        SampleWindow stream(sps, lead);
        stream.append(samples);
        return stream;
    }

    Baseband baseband(double frequency = 0) const
    {
        return extract(window(), MatchedFilter(sps), {position, frequency}, symbols.size());
    }

    Demodulation demodulated(Paths paths, const Baseband& burst) const
    {
        return demodulate(train(burst, layout), layout, paths);
    }

    Header header;
    Layout layout;
    Bytes payload;
    Samples symbols;
    Samples samples;
};

/// An exception fails them, too.
inline int run_all(std::initializer_list<void (*)()> tests) noexcept
{
    try {
        for (const auto test : tests)
            test();
    } catch (const std::exception& error) {
        expect(false, error.what());
    }
    return 0;
}
