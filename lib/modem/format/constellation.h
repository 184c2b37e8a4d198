// BPSK and square QAM of unit energy, with Gray's labels: from bits to symbols, and back.
#pragma once

#include "demap/demapper.h"
#include "modem/dsp/samples.h"

namespace gr::fdpc::modem {

/// What is believed of a run of symbols.
struct SoftSymbols {
    Samples means;
    Reals energies;
};

/// The mean of each sign with this LLR: tanh(llr / 2), near enough.
Reals expected_signs(Reals llrs);

/// A symbol's first half of bits sets its real part, and the second its imaginary part. On an axis
/// the first bit is the sign, and each later one folds the levels that are left in two.
class Constellation
{
public:
    /// There is one for 1, 2, 4 and 6 bits a symbol, in each thread.
    static Constellation& of(size_t bits);

    /// Takes the bits as signs, or as their expected values.
    SoftSymbols map(RealSpan signs) const;
    /// The max-log LLRs of symbols that each have their own ratio of signal to noise.
    Reals demap(SampleSpan symbols, RealSpan snrs);
    /// Of each symbol from the nearest point.
    Reals squared_distances(SampleSpan symbols) const;

private:
    explicit Constellation(size_t bits);
    Samples points() const;

    size_t d_bits;
    float d_unit; // half the distance between neighbours
    demap::Demapper d_demapper;
};

} // namespace gr::fdpc::modem
