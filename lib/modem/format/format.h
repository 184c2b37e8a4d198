// The two formats of docs/air-format.md, as data. Recordings depend on every detail.
#pragma once

#include "modem/dsp/samples.h"
#include "modem/format/modes.h"

namespace gr::fdpc::modem {

using Bytes = std::vector<uint8_t>;

constexpr size_t max_burst_payload = 4095;
constexpr size_t header_bytes = 6;
constexpr size_t crc_bytes = 4;
/// With pilots, each group of this many symbols after the preamble has one.
constexpr size_t group_symbols = 16;
constexpr size_t pilot_place = 8;

struct Header {
    const Mode* mode; ///< null in the link's own code
    uint16_t length;
    uint16_t sequence;
};

struct Format {
    Reals preamble;
    Code header_code;
    size_t most_header_copies;
    /// With pilots, a body also starts with a group of them, is interleaved, and has its own run of
    /// the whitening sequence.
    bool has_pilots;
    Bytes (*pack)(const Header&);
    /// It checks nothing.
    Header (*unpack)(const Bytes&);

    /// Nothing, unless the bytes pass the check, and name a known mode and a possible length.
    std::optional<Header> parse(const Bytes& bytes) const;
};

const Format& code_format();
const Format& mode_format();
const Format& format_of(const Header& header);

/// Refuses a payload that no burst can carry.
void require_burst_payload(size_t bytes);

/// The payload and its CRC.
Bytes with_crc(const Header& header, Bytes payload);

/// What whitening multiplies its value of this index by.
float whitening_sign(size_t index);
/// Whitens signs or soft values, or undoes that. The first has this index.
void whiten(Span<float> values, size_t index);

} // namespace gr::fdpc::modem
