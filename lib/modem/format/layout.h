// Where everything stands in a burst.
#pragma once

#include "modem/format/constellation.h"
#include "modem/format/format.h"

namespace gr::fdpc::modem {

/// A burst from its first symbol to the end of one coded field: the header, or the body. To the
/// transmitter and the receiver, the formats and the two fields differ in nothing else.
class Layout
{
public:
    /// Up to the end of this many copies of the header.
    Layout(const Format& format, size_t copies);
    /// The whole burst that a header announces.
    Layout(const Header& header, const Code& code);

    const Format& format() const { return *d_format; }
    /// Only a body's layout has one.
    const std::optional<Header>& header() const { return d_header; }
    const Code& code() const { return d_code; }
    size_t bits_per_symbol() const { return d_bits_per_symbol; }
    Constellation& constellation() const { return Constellation::of(d_bits_per_symbol); }

    /// A value for each symbol, which is 0 for those that carry the field.
    const Samples& known() const { return d_known; }
    size_t symbols() const { return d_known.size(); }
    /// The burst starts with this many known symbols of BPSK.
    size_t opening_symbols() const { return d_opening; }
    /// With the check or the CRC.
    size_t message_bytes() const { return d_header ? d_header->length + crc_bytes : header_bytes; }
    size_t copies() const { return d_copies; }
    size_t code_bits() const { return d_code_bits; }

    /// The code's bits for a header's bytes, or for a payload with its CRC, as signs.
    Reals encode(const Bytes& message) const;
    /// Whether the check or the CRC of a decoded message holds. A body loses its CRC.
    bool check(Bytes& message) const;

    /// All symbols, from the code's bits as signs or as their expected values.
    SoftSymbols map(RealSpan signs) const;
    /// The LLRs of the code's bits, with zeros for those that did not arrive.
    Reals demap(SampleSpan symbols, RealSpan snrs) const;

    /// Of a value for each of the first symbols, those of the symbols that carry the field.
    template <class Value>
    std::vector<Value> field_of(Span<const Value> values) const
    {
        std::vector<Value> field(values.size());
        auto next = field.begin();
        for_each_run(values.size(), [&](Range run) {
            for (const Value value : values.subspan(run))
                *next++ = value;
        });
        field.erase(next, field.end());
        return field;
    }

private:
    size_t field_symbols() const;
    void add_field();

    template <class Visit>
    void for_each_run(size_t end, Visit visit) const
    {
        end = std::min(end, symbols());
        size_t pilot = d_format->has_pilots ? d_first + pilot_place : end;
        for (size_t first = d_first; first < end; first = pilot + 1, pilot += group_symbols)
            visit(Range{first, std::min(pilot, end)});
    }

    const Format* d_format;
    std::optional<Header> d_header;
    Code d_code;
    size_t d_bits_per_symbol = 1;
    size_t d_copies = 1;
    size_t d_code_bits;
    size_t d_stride = 1;    // of the interleaver
    size_t d_whitening = 0; // the index of the field's first bit
    Samples d_known;
    size_t d_opening;
    size_t d_first = 0; // the field's first symbol
};

/// The symbols of a whole burst.
Samples burst_symbols(const Header& header, const Code& code, const Bytes& payload);

} // namespace gr::fdpc::modem
