// The deframer's vector code.
#pragma once

#include "stream/parities.h"
#include "stream/symbols.h"

#include <cmath>

namespace gr::fdpc::stream {

/// Sums over symbols, but for zeros and impulses.
struct Moments {
    double count = 0;
    double second = 0; ///< of |y|^2
    double fourth = 0;
    std::complex<double> square; ///< of y^2

    double power() const { return second / count; }
    double kurtosis() const { return fourth * count / (second * second); }

    Moments& operator+=(const Moments& more)
    {
        count += more.count;
        second += more.second;
        fourth += more.fourth;
        square += more.square;
        return *this;
    }
};

Moments moments_of(SymbolSpan symbols);

/// The RMS autocorrelation at lags 1 to 8, over that at 0. Data has 1 / sqrt(size), and a tone its
/// share of the power, or 0.7 of that if it is real. `gain` is the symbols' rough size.
double autocorrelation(SymbolSpan symbols, double gain);

/// Turns log-likelihood ratios, once multiplied by `scale`, into the expected value of each bit as
/// -1 or 1: tanh(LLR / 2). They stay under 1, so that no bit rules out a frame by itself.
void expect_bits(const float* soft, size_t count, float scale, float* expected);

/// The log of how much likelier these bits are if they obey the parities, than if they are random.
/// For random bits its exponential has the mean 1, so it passes x with a chance under exp(-x).
/// It may stop once it has reached `enough`.
float evidence_at(const Parities& parities, const float* expected, float enough = INFINITY);

/// Both arrays of evidence_along need this many values to spare.
constexpr size_t sweep_padding = 64;

/// The same for frames that start at each of `count` bits in a row.
void evidence_along(const Parities& parities, const float* expected, size_t count, float* evidence);

} // namespace gr::fdpc::stream
