// The lengths and the encoding of a packet.
#include "code/packet.h"

#include "code/bit_packing.h"
#include "require.h"

namespace gr::fdpc {
namespace {

void require_payload_size(size_t bytes)
{
    require_range("the payload's length in bytes", static_cast<long long>(bytes), 1,
                  max_payload_bytes);
}

} // namespace

size_t packet_frames(const Code& code, size_t payload_bytes)
{
    return (8 * payload_bytes + code.k() - 1) / code.k();
}

size_t packet_length(const Code& code, size_t payload_bytes)
{
    return 8 * payload_bytes + (code.n() - code.k()) * packet_frames(code, payload_bytes);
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

LastFrame::LastFrame(const Code& code, size_t payload_bytes)
    : used_bits((8 * payload_bytes - 1) % code.k() + 1)
{
    const auto n = static_cast<uint32_t>(code.n());
    std::vector<bool> is_zero(n);
    for (size_t bit = used_bits; bit < code.info_positions().size(); ++bit)
        if (const uint32_t position = code.info_positions()[bit]; position < n)
            is_zero[position] = true;
    const size_t length = n - (code.k() - used_bits);
    sent.reserve(length);
    for (uint32_t position = 0; position < n; ++position) {
        if (is_zero[position])
            continue;
        (sent.size() < length ? sent : punctured).push_back(position);
    }
}

std::vector<uint8_t> encode_packet(const Code& code, const uint8_t* payload, size_t payload_bytes)
{
    require_payload_size(payload_bytes);
    const size_t frames = packet_frames(code, payload_bytes);
    std::vector<uint8_t> messages(frames * code.k());
    unpack_bytes(payload, payload_bytes, messages.data());
    std::vector<uint8_t> words(frames * code.n());
    code.encode(messages.data(), frames, words.data());

    const size_t last_frame = (frames - 1) * code.n();
    size_t length = last_frame;
    for (const uint32_t position : LastFrame(code, payload_bytes).sent)
        words[length++] = words[last_frame + position];
    words.resize(length);
    return words;
}

} // namespace gr::fdpc
