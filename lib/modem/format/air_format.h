// The symbols of a burst, as docs/air-format.md defines them. Recordings depend on every detail.
#pragma once

#include <gnuradio/fdpc/code.h>

#include <array>

namespace gr::fdpc::modem {

using Bytes = std::vector<uint8_t>;
/// BPSK: +1 is bit 1.
using Symbols = std::vector<float>;

constexpr size_t preamble_symbols = 96;
constexpr size_t header_symbols = 96;
constexpr size_t payload_start = preamble_symbols + header_symbols;
constexpr size_t max_burst_payload = 4095;
constexpr size_t crc_bytes = 4;

struct Header {
    uint16_t length;
    uint16_t sequence;
};

/// Big-endian, in `size` bytes.
void append_number(Bytes& bytes, uint32_t number, size_t size);
uint32_t crc32(const Bytes& bytes);
/// Each word's highest bit first.
Symbols symbols_of(std::initializer_list<uint32_t> words);

/// Every run of this many preamble symbols sums to zero, so a correlator does not see DC.
constexpr size_t segment_symbols = 6;
const Symbols& preamble();

Code header_code();

/// Refuses a payload that no burst can carry.
void require_burst_payload(size_t bytes);
size_t burst_length(const Code& code, Header header);

/// The preamble and the header.
Symbols opening_symbols(const Code& header_code, Header header);
Symbols burst_symbols(const Code& header_code, const Code& code, uint16_t sequence, Bytes payload);

/// Whitens soft values from `first` on, or undoes that.
void whiten(Symbols& values, size_t first = preamble_symbols);
/// What whitening multiplies its value of this index by.
float whitening_sign(size_t index);

/// Nothing, unless the decoded bytes pass the header's check and name a possible length.
std::optional<Header> parse_header(const Bytes& bytes);

/// The payload and its CRC.
Bytes with_crc(Header header, Bytes payload);

/// Takes the CRC off a burst's decoded bytes, and tells whether it held. `Format` is a Header or a
/// ModeHeader.
template <class Format>
bool strip_crc(const Format& header, Bytes& bytes)
{
    const Bytes received = bytes;
    bytes.resize(header.length);
    return received == with_crc(header, bytes);
}

} // namespace gr::fdpc::modem
