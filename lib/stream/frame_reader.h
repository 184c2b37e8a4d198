// Reads the bits of a stream as if a frame were at some place.
#pragma once

#include "demap/demapper.h"
#include "stream/level.h"

namespace gr::fdpc::stream {

/// What a method returns holds until the next call of it.
class FrameReader
{
public:
    FrameReader(Framing format, std::vector<Orientation> ways);

    const Framing framing;
    const std::vector<Orientation> orientations;
    const int64_t symbol_bits;
    const int64_t marker_bits;
    const int64_t frame_bits;

    /// The symbol that holds this bit.
    int64_t symbol_at(int64_t bit) const { return bit / symbol_bits; }
    /// The number of symbols that hold the bits before this one.
    int64_t symbols_to(int64_t bit) const { return (bit + symbol_bits - 1) / symbol_bits; }
    SymbolSpan codeword_symbols(const SymbolHistory& history, Place place) const
    {
        return {history, symbol_at(place.bit + marker_bits), symbols_to(place.bit + frame_bits)};
    }

    /// The soft values of `count` bits.
    const float* demap(const SymbolHistory& history, Place first, int64_t count,
                       const Level& level);
    /// See expect_bits. The result has sweep_padding.
    const float* expect(const float* soft, int64_t count, double snr);
    /// From the values of a frame to those of its codeword.
    void descramble(const float* frame, float* codeword) const;
    /// The same for a frame of real values, as they came.
    void descramble(const Symbol* frame, size_t orientation, float* codeword) const;

private:
    std::vector<demap::Demapper> d_demappers;
    std::vector<float> d_scrambler_signs;
    std::vector<Symbol> d_scaled;
    std::vector<float> d_soft;
    std::vector<float> d_expected;
};

} // namespace gr::fdpc::stream
