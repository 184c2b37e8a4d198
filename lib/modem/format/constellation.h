// BPSK and square QAM of unit energy, with Gray's labels: from bits to symbols, and back.
#pragma once

#include "modem/dsp/pulse.h"

namespace gr::fdpc::modem {

/// The mean of a sign with this LLR, tanh(llr / 2), near enough.
inline float expected_value(float llr)
{
    const float x = std::min(6.0F, std::max(-6.0F, llr)) / 2;
    return x * (27 + x * x) / (27 + 9 * x * x);
}

/// A symbol's first half of bits sets its real part, and the second its imaginary part. On an axis
/// the first bit is the sign, and each later one folds the levels that are left in two.
class Constellation
{
public:
    explicit Constellation(size_t bits)
        : d_axes(bits == 1 ? 1 : 2),
          d_axis_bits(bits / d_axes),
          d_unit(std::sqrt(3 / static_cast<float>(d_axes * ((1U << 2 * d_axis_bits) - 1))))
    {
    }

    /// Takes the bits as signs, or as their expected values.
    Sample mean(const float* signs) const
    {
        return {d_unit * moments(signs).first,
                d_axes == 1 ? 0 : d_unit * moments(signs + d_axis_bits).first};
    }

    float mean_energy(const float* signs) const
    {
        return d_unit * d_unit *
               (moments(signs).second + (d_axes == 1 ? 0 : moments(signs + d_axis_bits).second));
    }

    /// A soft decision on one symbol.
    Sample nearest_mean(Sample symbol, float snr) const
    {
        float values[6] = {};
        demap(&symbol, &snr, 1, values);
        for (float& value : values)
            value = expected_value(value);
        return mean(values);
    }

    /// The exact max-log LLRs of `count` symbols, each with its own ratio of signal to noise.
    void demap(const Sample* symbols, const float* snrs, size_t count, float* llrs) const
    {
        if (d_axes == 1)
            demap<1, 1>(symbols, snrs, count, llrs);
        else if (d_axis_bits == 1)
            demap<2, 1>(symbols, snrs, count, llrs);
        else if (d_axis_bits == 2)
            demap<2, 2>(symbols, snrs, count, llrs);
        else
            demap<2, 3>(symbols, snrs, count, llrs);
    }

private:
    /// The first two, of a level among the odd numbers.
    std::pair<float, float> moments(const float* signs) const
    {
        float first = signs[d_axis_bits - 1];
        float second = 1;
        float fold = 2;
        for (size_t bit = d_axis_bits - 1; bit-- > 0; fold *= 2) {
            second += fold * (fold - 2 * first);
            first = signs[bit] * (fold - first);
        }
        return {first, second};
    }

    template <size_t axes, size_t axis_bits>
    void demap(const Sample* symbols, const float* snrs, size_t count, float* llrs) const
    {
        for (size_t i = 0; i < count; ++i) {
            const float scale = 4 * d_unit * d_unit * snrs[i];
            for (size_t axis = 0; axis < axes; ++axis) {
                float level = (axis == 0 ? symbols[i].real() : symbols[i].imag()) * (1 / d_unit);
#pragma GCC unroll 3
                for (int bit = axis_bits - 1; bit >= 0; --bit) {
                    const int fold = 1 << bit;
                    // The slope grows with each boundary that lies between the level and zero.
                    const float size = std::abs(level);
                    float llr = size;
                    for (int boundary = 1; boundary < fold; ++boundary) {
                        const float beyond = size - 2 * static_cast<float>(boundary);
                        llr += (beyond + std::abs(beyond)) / 2; // a maximum would branch
                    }
                    *llrs++ = scale * std::copysign(llr, level);
                    level = static_cast<float>(fold) - size;
                }
            }
        }
    }

    size_t d_axes;
    size_t d_axis_bits;
    float d_unit; // half the distance between neighbours
};

} // namespace gr::fdpc::modem
