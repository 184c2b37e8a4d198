// The lengths and the encoding of a packet.
#include "code/packet.h"

#include "code/bit_packing.h"
#include "require.h"

#include <algorithm>
#include <tuple>

namespace gr::fdpc {
namespace {

void require_payload_size(size_t bytes)
{
    require_range("the payload's length in bytes", static_cast<long long>(bytes), 1,
                  max_payload_bytes);
}

/// Further copies of the unused bits, and then the last columns, which a higher rate of 5G would
/// leave out too. This order is part of the format.
Indices least_useful(const Code& code, size_t used_bits, const std::vector<bool>& is_left_out,
                     size_t count)
{
    std::vector<bool> is_zero(code.columns());
    for (size_t bit = used_bits; bit < code.message_columns().size(); ++bit)
        is_zero[code.message_columns()[bit]] = true;
    Indices positions;
    for (uint32_t position = 0; position < is_left_out.size(); ++position)
        if (!is_left_out[position])
            positions.push_back(position);
    const auto key_of = [&](uint32_t position) {
        const uint32_t column = code.sent_columns()[position];
        return std::tuple(bool{is_zero[column]}, column, position);
    };
    std::nth_element(positions.begin(), positions.begin() + static_cast<ptrdiff_t>(count),
                     positions.end(),
                     [&](uint32_t a, uint32_t b) { return key_of(a) > key_of(b); });
    positions.resize(count);
    return positions;
}

} // namespace

size_t packet_frames(const Code& code, size_t payload_bits)
{
    return (payload_bits + code.k() - 1) / code.k();
}

size_t packet_length(const Code& code, size_t payload_bytes)
{
    return 8 * payload_bytes + (code.n() - code.k()) * packet_frames(code, 8 * payload_bytes);
}

size_t payload_size(const Code& code, size_t length)
{
    const size_t n = code.n();
    const size_t parity = n - code.k();
    const size_t last_frame_bits = length % n > parity ? length % n - parity : 0;
    const size_t bytes = (length / n * code.k() + last_frame_bits) / 8;
    if (length > packet_length(code, bytes) + max_padding)
        refuse("no payload becomes ", length, " code bits in the (", n, ",", code.k(),
               ") code: ", bytes, " bytes give ", packet_length(code, bytes), ", and ", bytes + 1,
               " give ", packet_length(code, bytes + 1));
    require_payload_size(bytes);
    return bytes;
}

LastFrame::LastFrame(const Code& code, size_t payload_bits)
    : used_bits((payload_bits - 1) % code.k() + 1)
{
    const auto n = static_cast<uint32_t>(code.n());
    std::vector<bool> is_left_out(n);
    size_t unsent_zeros = 0;
    for (size_t bit = used_bits; bit < code.info_positions().size(); ++bit) {
        if (const uint32_t position = code.info_positions()[bit]; position < n)
            is_left_out[position] = true;
        else
            ++unsent_zeros;
    }
    if (unsent_zeros > 0)
        punctured = least_useful(code, used_bits, is_left_out, unsent_zeros);
    for (const uint32_t position : punctured)
        is_left_out[position] = true;
    sent.reserve(n);
    for (uint32_t position = 0; position < n; ++position)
        if (!is_left_out[position])
            sent.push_back(position);
}

std::vector<uint8_t> encode_packet(const Code& code, const uint8_t* payload, size_t payload_bytes)
{
    require_payload_size(payload_bytes);
    const size_t frames = packet_frames(code, 8 * payload_bytes);
    std::vector<uint8_t> messages(frames * code.k());
    unpack_bytes(payload, payload_bytes, messages.data());
    std::vector<uint8_t> words(frames * code.n());
    code.encode(messages.data(), frames, words.data());

    const size_t last_frame = (frames - 1) * code.n();
    size_t length = last_frame;
    for (const uint32_t position : LastFrame(code, 8 * payload_bytes).sent)
        words[length++] = words[last_frame + position];
    words.resize(length);
    return words;
}

} // namespace gr::fdpc
