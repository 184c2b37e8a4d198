// The symbols of a burst that names its mode, as docs/air-format.md defines them.
// Recordings depend on every detail.
#pragma once

#include "modem/dsp/pulse.h"
#include "modem/format/modes.h"

namespace gr::fdpc::modem {

constexpr size_t mode_preamble_symbols = 192;
/// After the preamble, each group of this many symbols has a pilot.
constexpr size_t group_symbols = 16;
constexpr size_t pilot_place = 8;
constexpr size_t header_copy_symbols = 7 * group_symbols;
constexpr size_t most_header_copies = 4;

const Symbols& mode_preamble();
const Code& mode_header_code();

struct ModeHeader {
    const Mode* mode;
    uint16_t length;
    uint16_t sequence;
};

/// Nothing, unless the decoded bytes pass the check, and name a known mode and a possible length.
std::optional<ModeHeader> parse_mode_header(const Bytes& bytes);

/// The CRC leaves the sequence number out, so that copies of a packet have one body.
Bytes with_crc(const ModeHeader& header, Bytes payload);

/// The preamble and this many copies of the header.
constexpr size_t opening_length(size_t copies)
{
    return mode_preamble_symbols + copies * header_copy_symbols;
}
/// All that is known before the header is: the preamble and the pilots, with zeros between them.
Samples known_of_opening(size_t copies);
/// Adds up the copies. `soft` has a value for each symbol from the burst's start.
Symbols header_soft_values(const Symbols& soft, size_t copies);

/// Where everything stands in the burst that a header announces.
class ModeLayout
{
public:
    /// It builds the code, unless this process already has: that takes up to 0.3 s.
    explicit ModeLayout(ModeHeader header);

    const ModeHeader& header() const { return d_header; }
    const Code& code() const { return d_code; }
    size_t opening_symbols() const { return d_opening; }
    size_t symbols() const;
    /// With the CRC.
    size_t payload_bits() const;
    size_t air_bits() const { return d_data_symbols * d_header.mode->bits; }

    /// The opening and the pilots, with zeros between them.
    Samples known() const;
    /// Calls visit(first symbol, count, first bit) for each run of the body's data symbols, as far
    /// as symbol `end`.
    template <class Visit>
    void for_each_run(size_t end, Visit visit) const
    {
        size_t first = d_opening + group_symbols;
        for (size_t done = 0, run = pilot_place; first < end; run = group_symbols - 1) {
            run = std::min(run, end - first);
            visit(first, run, done * d_header.mode->bits);
            first += run + 1;
            done += run;
        }
    }

    /// Values for the code's bits, interleaved and whitened for the data symbols, and back.
    Symbols to_air(const Symbols& code_bits) const;
    Symbols from_air(Symbols values) const;

    Samples burst(Bytes payload) const;

private:
    ModeHeader d_header;
    Code d_code;
    size_t d_opening;
    size_t d_code_bits;
    size_t d_data_symbols;
    size_t d_stride; // of the interleaver
};

} // namespace gr::fdpc::modem
