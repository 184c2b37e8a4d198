// The preambles, the headers' fields, the CRC and the whitening sequence.
#include "modem/format/format.h"

#include "require.h"

#include <boost/crc.hpp>

namespace gr::fdpc::modem {
namespace {

constexpr size_t whitening_period = 32767;

const Reals& whitening_signs()
{
    static const Reals signs = [] {
        Reals all(whitening_period);
        uint32_t history = 0x00A9; // the latest bit lowest
        for (float& sign : all) {
            const uint32_t bit = (history >> 13 ^ history >> 14) & 1;
            history = history << 1 | bit;
            sign = 1 - 2 * static_cast<float>(bit);
        }
        return all;
    }();
    return signs;
}

/// Each word's highest bit first.
Reals signs_of(std::initializer_list<uint32_t> words)
{
    Reals signs;
    for (const uint32_t word : words)
        for (int bit = 31; bit >= 0; --bit)
            signs.push_back((word >> bit & 1) != 0 ? 1 : -1);
    return signs;
}

/// Appends the number's low `size` bytes, the highest first.
Bytes with_number(Bytes bytes, size_t number, size_t size)
{
    while (size-- > 0)
        bytes.push_back(static_cast<uint8_t>(number >> 8 * size));
    return bytes;
}

uint32_t crc32(const Bytes& bytes, const Bytes& more = {})
{
    boost::crc_32_type crc;
    crc.process_bytes(bytes.data(), bytes.size());
    crc.process_bytes(more.data(), more.size());
    return crc.checksum();
}

/// What the body's CRC covers. In a mode that leaves the sequence number out, so that copies of a
/// packet have one body.
Bytes covered_fields(const Header& header)
{
    if (header.mode != nullptr)
        return with_number({static_cast<uint8_t>(number_of(*header.mode))}, header.length, 2);
    return with_number(with_number({}, header.length, 2), header.sequence, 2);
}

Bytes pack_in_code(const Header& header)
{
    return with_number(covered_fields(header), crc32(covered_fields(header)), 2);
}

Header unpack_in_code(const Bytes& bytes)
{
    return {nullptr, static_cast<uint16_t>(bytes[0] << 8 | bytes[1]),
            static_cast<uint16_t>(bytes[2] << 8 | bytes[3])};
}

Bytes pack_in_mode(const Header& header)
{
    const Bytes sequence = with_number({}, header.sequence, 2);
    const size_t fields = (number_of(*header.mode) << 12 | header.length) << 14;
    return with_number(sequence, fields | (crc32(with_number(sequence, fields, 4)) & 0x3FFF), 4);
}

/// An unknown mode becomes one that packs differently.
Header unpack_in_mode(const Bytes& bytes)
{
    return {&modes[(bytes[2] >> 2) % modes.size()],
            static_cast<uint16_t>((bytes[2] & 3) << 10 | bytes[3] << 2 | bytes[4] >> 6),
            static_cast<uint16_t>(bytes[0] << 8 | bytes[1])};
}

} // namespace

const Format& code_format()
{
    static const Reals preamble = signs_of({0x1D64F2B2, 0x34C7E0B7, 0x1A2F4CAC});
    static const Code code = Code::named("fdpc_128_80");
    static const Format format{preamble, code, 1, false, pack_in_code, unpack_in_code};
    return format;
}

const Format& mode_format()
{
    static const Reals preamble =
        signs_of({0x1F89551C, 0xDE348D6C, 0x9A3AC55A, 0x6A32C7C6, 0x5E0BC8B7, 0x2C34EE25});
    static const Format format{preamble, Code::flex(105, 48), 4,
                               true,     pack_in_mode,        unpack_in_mode};
    return format;
}

const Format& format_of(const Header& header)
{
    return header.mode != nullptr ? mode_format() : code_format();
}

std::optional<Header> Format::parse(const Bytes& bytes) const
{
    if (bytes.size() != header_bytes)
        return std::nullopt;
    const Header header = unpack(bytes);
    if (header.length < 1 || header.length > max_burst_payload || pack(header) != bytes)
        return std::nullopt;
    return header;
}

void require_burst_payload(size_t bytes)
{
    require_range("a burst's payload in bytes", static_cast<long long>(bytes), 1,
                  max_burst_payload);
}

Bytes with_crc(const Header& header, Bytes payload)
{
    const uint32_t crc = crc32(covered_fields(header), payload);
    return with_number(std::move(payload), crc, crc_bytes);
}

float whitening_sign(size_t index) { return whitening_signs()[index % whitening_period]; }

FDPC_WIDE void whiten(Span<float> values, size_t index)
{
    for (size_t done = 0; done < values.size();) {
        const size_t first = (index + done) % whitening_period;
        const size_t count = std::min(whitening_period - first, values.size() - done);
        const RealSpan signs = Span(whitening_signs()).subspan(first, count);
        for (size_t i = 0; i < count; ++i)
            values[done + i] *= signs[i];
        done += count;
    }
}

} // namespace gr::fdpc::modem
