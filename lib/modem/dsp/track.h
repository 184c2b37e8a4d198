// Runs of symbols in the shape that the vector filters take.
#pragma once

#include "modem/frontend/tuner.h"

#include <array>

namespace gr::fdpc::modem {

/// One real value a symbol, with zeros on both sides for filters to run into.
class Track
{
public:
    static constexpr ptrdiff_t margin = 192;

    void reset(size_t count) { d_values.assign(count + 2 * margin, 0); }
    float* at(ptrdiff_t symbol) { return d_values.data() + margin + symbol; }
    const float* at(ptrdiff_t symbol) const { return d_values.data() + margin + symbol; }

private:
    std::vector<float> d_values;
};

/// Real and imaginary parts stand apart, so that every filter is a real one.
struct ComplexTrack {
    Track real;
    Track imag;

    void reset(size_t count)
    {
        real.reset(count);
        imag.reset(count);
    }
    Sample get(ptrdiff_t symbol) const { return {*real.at(symbol), *imag.at(symbol)}; }
    void set(ptrdiff_t symbol, Sample value)
    {
        *real.at(symbol) = value.real();
        *imag.at(symbol) = value.imag();
    }
};

/// The matched filter's output on each symbol's centre, and half a symbol later.
using HalfSymbols = std::array<ComplexTrack, 2>;

inline void sample_twice(const Tuner& burst, ptrdiff_t first, ptrdiff_t end, double delay,
                         HalfSymbols& received)
{
    constexpr ptrdiff_t run = 32;
    Sample values[run];
    for (; first < end; first += run) {
        const ptrdiff_t count = std::min(run, end - first);
        for (size_t half = 0; half < 2; ++half) {
            burst.values(static_cast<double>(first) + delay + 0.5 * static_cast<double>(half),
                         values, count);
            for (ptrdiff_t i = 0; i < count; ++i)
                received[half].set(first + i, values[i]);
        }
    }
}

class ComplexFilter
{
public:
    /// The first tap meets the input `lead` symbols before the output's.
    ComplexFilter(const Samples& taps, size_t lead) : d_lead(static_cast<ptrdiff_t>(lead))
    {
        for (const Sample tap : taps) {
            d_real.push_back(tap.real());
            d_imag.push_back(tap.imag());
            d_negated.push_back(-tap.imag());
        }
    }

    /// Adds its outputs for `count` symbols from `first` on.
    void add(const ComplexTrack& in, ptrdiff_t first, size_t count, float* real, float* imag) const
    {
        const size_t taps = d_real.size();
        add_filtered(in.real.at(first - d_lead), d_real.data(), taps, real, count);
        add_filtered(in.imag.at(first - d_lead), d_negated.data(), taps, real, count);
        add_filtered(in.imag.at(first - d_lead), d_real.data(), taps, imag, count);
        add_filtered(in.real.at(first - d_lead), d_imag.data(), taps, imag, count);
    }

private:
    ptrdiff_t d_lead;
    std::vector<float> d_real;
    std::vector<float> d_imag;
    std::vector<float> d_negated;
};

} // namespace gr::fdpc::modem
