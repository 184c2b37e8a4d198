// The levels of an axis are the odd numbers, times a unit.
#include "modem/format/constellation.h"

#include <array>

namespace gr::fdpc::modem {
namespace {

/// The first two of a level.
template <size_t axis_bits>
std::pair<float, float> moments(const float* signs)
{
    float first = signs[axis_bits - 1];
    float second = 1;
    float fold = 2;
    for (size_t bit = axis_bits - 1; bit-- > 0; fold *= 2) {
        second += fold * (fold - 2 * first);
        first = signs[bit] * (fold - first);
    }
    return {first, second};
}

template <size_t bits>
SoftSymbols map_bits(RealSpan signs, float unit)
{
    constexpr size_t axis_bits = (bits + 1) / 2;
    SoftSymbols soft{Samples(signs.size() / bits), Reals(signs.size() / bits)};
    for (size_t i = 0; i < soft.means.size(); ++i) {
        const auto real = moments<axis_bits>(&signs[bits * i]);
        const auto imag =
            bits > 1 ? moments<axis_bits>(&signs[bits * i + axis_bits]) : std::pair(0.0F, 0.0F);
        soft.means[i] = unit * Sample(real.first, imag.first);
        soft.energies[i] = unit * unit * (real.second + imag.second);
    }
    return soft;
}

} // namespace

FDPC_WIDE Reals expected_signs(Reals llrs)
{
    for (float& value : llrs)
        value = limited(value, 6.0F);
    for (float& value : llrs)
        value *= (108 + value * value) / (216 + 18 * value * value);
    return llrs;
}

Constellation& Constellation::of(size_t bits)
{
    thread_local std::array all{Constellation(1), Constellation(2), Constellation(4),
                                Constellation(6)};
    return all.at(bits / 2);
}

Constellation::Constellation(size_t bits)
    : d_bits(bits),
      d_unit(bits == 1 ? 1 : std::sqrt(3 / static_cast<float>(2 * ((1U << bits) - 1)))),
      d_demapper(points())
{
}

Samples Constellation::points() const
{
    Reals signs;
    for (size_t label = 0; label < size_t{1} << d_bits; ++label)
        for (size_t bit = d_bits; bit-- > 0;)
            signs.push_back((label >> bit & 1) != 0 ? 1 : -1);
    return map(signs).means;
}

SoftSymbols Constellation::map(RealSpan signs) const
{
    constexpr std::array maps{map_bits<1>, map_bits<2>, map_bits<4>, map_bits<6>};
    return maps.at(d_bits / 2)(signs, d_unit);
}

Reals Constellation::demap(SampleSpan symbols, RealSpan snrs)
{
    Reals llrs(d_bits * symbols.size());
    d_demapper.demap(symbols.data(), snrs.subspan(0, symbols.size()).data(), symbols.size(),
                     llrs.data());
    return llrs;
}

FDPC_WIDE Reals Constellation::squared_distances(SampleSpan symbols) const
{
    Samples errors(symbols.begin(), symbols.end());
    for (size_t fold = (size_t{1} << (d_bits + 1) / 2) / 2; fold >= 1; fold /= 2) {
        const float centre = static_cast<float>(fold) * d_unit;
        const float imag_centre = d_bits > 1 ? centre : 0;
        for (Sample& error : errors)
            error = {std::abs(error.real()) - centre, std::abs(error.imag()) - imag_centre};
    }
    return powers_of(errors);
}

} // namespace gr::fdpc::modem
