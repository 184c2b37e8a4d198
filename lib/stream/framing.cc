// Markers and the scrambler, both from CCSDS 131.0-B.
#include "stream/framing.h"

#include "code/code_data.h"
#include "require.h"

#include <algorithm>

namespace gr::fdpc::stream {
namespace {

/// This rule is part of the format.
std::string automatic_marker(const Code& code)
{
    if (const std::string& own = CodeData::of(code).marker; !own.empty())
        return own;
    return code.n() < 2048 ? "1ACFFC1D" : "034776C7272895B0";
}

std::vector<uint8_t> bits_of(const std::string& digits)
{
    if (digits.size() > Framing::max_marker_digits)
        refuse("a marker has up to ", Framing::max_marker_digits, " hex digits, not ",
               digits.size());
    if (digits.find_first_not_of("0123456789abcdefABCDEF") != std::string::npos)
        refuse("marker must be 'auto', '' or hex digits alone, such as '1ACFFC1D', not '", digits,
               "'");
    std::vector<uint8_t> bits;
    for (const char digit : digits)
        for (int place = 3; place >= 0; --place)
            bits.push_back(std::stoi(std::string(1, digit), nullptr, 16) >> place & 1);
    return bits;
}

/// x^8 + x^7 + x^5 + x^3 + 1, from all ones.
std::vector<uint8_t> pseudo_random_sequence(size_t length)
{
    std::vector<uint8_t> bits(length, 1);
    for (size_t i = 8; i < length; ++i)
        bits[i] = bits[i - 1] ^ bits[i - 3] ^ bits[i - 5] ^ bits[i - 8];
    return bits;
}

} // namespace

Framing::Framing(const Code& code, const std::string& marker_digits, bool scramble)
    : marker(bits_of(marker_digits == "auto" ? automatic_marker(code) : marker_digits)),
      scrambler(scramble ? pseudo_random_sequence(code.n()) : std::vector<uint8_t>(code.n())),
      is_scrambled(scramble)
{
}

void Framing::frame(const uint8_t* codeword, uint8_t* bits) const
{
    std::transform(scrambler.begin(), scrambler.end(), codeword,
                   std::copy(marker.begin(), marker.end(), bits),
                   [](uint8_t added, uint8_t bit) { return (added ^ bit) & 1; });
}

} // namespace gr::fdpc::stream
