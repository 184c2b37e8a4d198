// Fills in a packet's shortened bits, decodes its frames, and sums up their reports.
#include "decode/packet_decoder.h"

#include "code/bit_packing.h"

#include <algorithm>
#include <limits>

namespace gr::fdpc {

DecodedPacket PacketDecoder::decode(const float* soft, size_t length, float* beliefs,
                                    const Effort* effort)
{
    return decode_bits(soft, 8 * payload_size(d_decoder.code(), length), beliefs, effort);
}

DecodedPacket PacketDecoder::decode_packet_or_codewords(const float* soft, size_t length)
{
    const Code& code = d_decoder.code();
    const size_t n = code.n();
    const size_t message_bits = length / n * code.k();
    if (length % n != 0 || message_bits % 8 == 0 || message_bits > 8 * max_payload_bytes)
        return decode(soft, length);
    if (message_bits < 8 || length > packet_length(code, message_bits / 8) + max_padding)
        return decode_bits(soft, message_bits, nullptr);
    // Its length also fits a packet with padding, so the one that fits the values better wins.
    DecodedPacket packet = decode(soft, length);
    DecodedPacket whole = decode_bits(soft, message_bits, nullptr);
    const bool is_whole = whole.ok && (!packet.ok || whole.corrected_bits < packet.corrected_bits);
    packet.advice = whole.advice = packet.advice ? packet.advice : whole.advice;
    return is_whole ? whole : packet;
}

DecodedPacket PacketDecoder::decode_bits(const float* soft, size_t payload_bits, float* beliefs,
                                         const Effort* effort)
{
    const Code& code = d_decoder.code();
    DecodedPacket packet;
    packet.payload.resize((payload_bits + 7) / 8);
    const size_t frames = packet_frames(code, payload_bits);
    if (!d_last || d_last->used_bits != (payload_bits - 1) % code.k() + 1)
        d_last.emplace(code, payload_bits);

    std::vector<uint8_t> bits(frames * code.k() + 7);
    const size_t piece = (size_t{1} << 20) / code.n(); // bounds the scratch memory
    for (size_t first = 0; first < frames; first += piece)
        decode_piece(soft + first * code.n(), std::min(piece, frames - first),
                     first + piece < frames ? nullptr : &*d_last, &bits[first * code.k()],
                     beliefs != nullptr ? beliefs + first * code.n() : nullptr, effort, packet);
    pack_bytes(bits.data(), packet.payload.size(), packet.payload.data());
    return packet;
}

void PacketDecoder::decode_piece(const float* soft, size_t frames, const LastFrame* last,
                                 uint8_t* bits, float* beliefs, const Effort* effort,
                                 DecodedPacket& packet)
{
    const size_t n = d_decoder.code().n();
    const float sign_of_one = d_decoder.settings().positive_bit == 1 ? 1 : -1;
    if (last != nullptr) {
        const size_t first = (frames - 1) * n;
        d_soft.assign(soft, soft + first);
        d_soft.resize(first + n, -sign_of_one * std::numeric_limits<float>::infinity());
        for (size_t i = 0; i < last->sent.size(); ++i)
            d_soft[first + last->sent[i]] = soft[first + i];
        for (const uint32_t position : last->punctured)
            d_soft[first + position] = 0;
        soft = d_soft.data();
    }
    SoftInput input(soft, n);
    if (last != nullptr)
        input.shorten(frames - 1, last->used_bits);

    d_words.resize(frames * n);
    DecoderOutput output = d_reports.prepare(frames);
    output.bits = bits;
    output.codeword = d_words.data();
    if (beliefs != nullptr) {
        d_posteriors.resize(frames * n);
        output.llr = d_posteriors.data();
    }
    d_decoder.decode_input(input, frames, output, effort);
    if (beliefs != nullptr)
        write_beliefs(frames, last != nullptr ? &last->sent : nullptr, sign_of_one, beliefs);

    for (size_t frame = 0; frame < frames; ++frame) {
        packet.ok &= output.ok[frame];
        packet.iterations = std::max(packet.iterations, output.iterations[frame]);
        packet.flips += output.flips[frame];
    }
    uint32_t overruled = 0;
    for (size_t i = 0; i < frames * n; ++i)
        overruled +=
            soft[i] * sign_of_one * static_cast<float>(2 * output.codeword[i] - 1) < 0 ? 1 : 0;
    packet.corrected_bits += overruled;
    if (!d_checks_sign)
        return;
    if (auto advice = d_sign_check.watch(d_decoder, {soft, n}, output.ok, frames))
        packet.advice = std::move(advice);
}

void PacketDecoder::write_beliefs(size_t frames, const Indices* sent, float sign_of_one,
                                  float* beliefs) const
{
    const size_t n = d_decoder.code().n();
    const float certain = sign_of_one * std::numeric_limits<float>::infinity();
    for (size_t frame = 0; frame < frames; ++frame) {
        const bool is_shortened = sent != nullptr && frame + 1 == frames;
        const size_t count = is_shortened ? sent->size() : n;
        const auto write = [&](auto belief_of) {
            for (size_t i = 0; i < count; ++i)
                *beliefs++ = belief_of(frame * n + (is_shortened ? (*sent)[i] : i));
        };
        if (d_reports.ok[frame])
            write([&](size_t bit) { return certain * static_cast<float>(2 * d_words[bit] - 1); });
        else
            write([&](size_t bit) { return d_posteriors[bit]; });
    }
}

} // namespace gr::fdpc
