// Lays out a burst in the link's own code.
#include "modem/format/air_format.h"

#include "code/packet.h"
#include "require.h"

#include <boost/crc.hpp>

namespace gr::fdpc::modem {
namespace {

constexpr size_t whitening_period = 32767;

const Symbols& whitening_signs()
{
    static const Symbols signs = [] {
        Symbols all(whitening_period);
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

Bytes header_fields(Header header)
{
    Bytes bytes;
    append_number(bytes, header.length, 2);
    append_number(bytes, header.sequence, 2);
    return bytes;
}

Bytes header_bytes(Header header)
{
    Bytes bytes = header_fields(header);
    append_number(bytes, crc32(bytes), 2);
    return bytes;
}

void append_encoded(Symbols& symbols, const Code& code, const Bytes& bytes)
{
    for (const uint8_t bit : encode_packet(code, bytes.data(), bytes.size()))
        symbols.push_back(static_cast<float>(2 * bit - 1));
}

} // namespace

void append_number(Bytes& bytes, uint32_t number, size_t size)
{
    while (size-- > 0)
        bytes.push_back(static_cast<uint8_t>(number >> 8 * size));
}

uint32_t crc32(const Bytes& bytes)
{
    boost::crc_32_type crc;
    crc.process_bytes(bytes.data(), bytes.size());
    return crc.checksum();
}

Symbols symbols_of(std::initializer_list<uint32_t> words)
{
    Symbols symbols;
    for (const uint32_t word : words)
        for (int bit = 31; bit >= 0; --bit)
            symbols.push_back((word >> bit & 1) != 0 ? 1 : -1);
    return symbols;
}

const Symbols& preamble()
{
    static const Symbols symbols = symbols_of({0x1D64F2B2U, 0x34C7E0B7U, 0x1A2F4CACU});
    return symbols;
}

Code header_code() { return Code::named("fdpc_128_80"); }

void require_burst_payload(size_t bytes)
{
    require_range("a burst's payload in bytes", static_cast<long long>(bytes), 1,
                  max_burst_payload);
}

size_t burst_length(const Code& code, Header header)
{
    return payload_start + packet_length(code, header.length + crc_bytes);
}

Symbols opening_symbols(const Code& header_code, Header header)
{
    Symbols symbols = preamble();
    append_encoded(symbols, header_code, header_bytes(header));
    whiten(symbols);
    return symbols;
}

Symbols burst_symbols(const Code& header_code, const Code& code, uint16_t sequence, Bytes payload)
{
    require_burst_payload(payload.size());
    const Header header{static_cast<uint16_t>(payload.size()), sequence};
    Symbols symbols = preamble();
    append_encoded(symbols, header_code, header_bytes(header));
    append_encoded(symbols, code, with_crc(header, std::move(payload)));
    whiten(symbols);
    return symbols;
}

float whitening_sign(size_t index) { return whitening_signs()[index % whitening_period]; }

void whiten(Symbols& values, size_t first)
{
    const Symbols& signs = whitening_signs();
    for (; first < values.size(); first += whitening_period)
        for (size_t i = 0; i < std::min(whitening_period, values.size() - first); ++i)
            values[first + i] *= signs[i];
}

std::optional<Header> parse_header(const Bytes& bytes)
{
    if (bytes.size() < 4)
        return std::nullopt;
    const Header header{static_cast<uint16_t>(bytes[0] << 8 | bytes[1]),
                        static_cast<uint16_t>(bytes[2] << 8 | bytes[3])};
    if (header.length < 1 || header.length > max_burst_payload || header_bytes(header) != bytes)
        return std::nullopt;
    return header;
}

Bytes with_crc(Header header, Bytes payload)
{
    Bytes covered = header_fields(header);
    covered.insert(covered.end(), payload.begin(), payload.end());
    append_number(payload, crc32(covered), crc_bytes);
    return payload;
}

} // namespace gr::fdpc::modem
