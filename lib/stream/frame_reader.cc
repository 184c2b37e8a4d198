// Scales, demaps and descrambles.
#include "stream/frame_reader.h"

namespace gr::fdpc::stream {
namespace {

template <class Value>
Value* room_for(std::vector<Value>& values, size_t count)
{
    if (values.size() < count)
        values.resize(count);
    return values.data();
}

} // namespace

FrameReader::FrameReader(Framing format, std::vector<Orientation> ways)
    : framing(std::move(format)),
      orientations(std::move(ways)),
      symbol_bits(__builtin_ctzll(orientations[0].points.size())),
      marker_bits(static_cast<int64_t>(framing.marker.size())),
      frame_bits(static_cast<int64_t>(framing.frame_bits()))
{
    for (const Orientation& orientation : orientations)
        d_demappers.emplace_back(orientation.points);
    for (const uint8_t bit : framing.scrambler)
        d_scrambler_signs.push_back(bit == 1 ? -1 : 1);
}

const float* FrameReader::demap(const SymbolHistory& history, Place first, int64_t count,
                                const Level& level)
{
    const SymbolSpan symbols(history, symbol_at(first.bit), symbols_to(first.bit + count));
    Symbol* scaled = room_for(d_scaled, symbols.size);
    const auto scale = static_cast<float>(1 / level.gain);
    for (size_t i = 0; i < symbols.size; ++i) { // silence is an erasure, not QAM's innermost point
        const Symbol symbol = symbols.data[i];
        scaled[i] = symbol * (std::abs(symbol.real()) + std::abs(symbol.imag()) > 0 ? scale : NAN);
    }
    float* soft = room_for(d_soft, symbols.size * symbol_bits);
    d_demappers[first.orientation].demap(scaled, nullptr, symbols.size, soft);
    return soft + first.bit % symbol_bits;
}

const float* FrameReader::expect(const float* soft, int64_t count, double snr)
{
    float* expected = room_for(d_expected, count + sweep_padding);
    expect_bits(soft, count, static_cast<float>(snr), expected);
    return expected;
}

void FrameReader::descramble(const float* frame, float* codeword) const
{
    std::transform(d_scrambler_signs.begin(), d_scrambler_signs.end(), frame + marker_bits,
                   codeword, std::multiplies<>());
}

void FrameReader::descramble(const Symbol* frame, size_t orientation, float* codeword) const
{
    const float one = orientations[orientation].points[1].real();
    std::transform(d_scrambler_signs.begin(), d_scrambler_signs.end(), frame + marker_bits,
                   codeword, [=](float sign, Symbol value) { return sign * one * value.real(); });
}

} // namespace gr::fdpc::stream
