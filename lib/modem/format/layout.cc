// Pilots, copies, the interleaver and the whitening, there and back.
#include "modem/format/layout.h"

#include "code/packet.h"

#include <numeric>

namespace gr::fdpc::modem {
namespace {

/// Near the golden section, which puts neighbours far apart, and their neighbours too.
size_t stride_for(size_t bits)
{
    size_t stride = bits * 382 / 1000;
    while (std::gcd(stride, bits) != 1)
        ++stride;
    return stride;
}

/// Calls visit(bit, its place on the air) for each.
template <class Visit>
void interleave(size_t bits, size_t stride, Visit visit)
{
    for (size_t bit = 0, place = 0; bit < bits; ++bit) {
        visit(bit, place);
        place = place < bits - stride ? place + stride : place - (bits - stride);
    }
}

} // namespace

Layout::Layout(const Format& format, size_t copies)
    : d_format(&format),
      d_code(format.header_code),
      d_copies(copies),
      d_code_bits(packet_length(d_code, header_bytes)),
      d_known(format.preamble.begin(), format.preamble.end()),
      d_opening(d_known.size())
{
    add_field();
}

Layout::Layout(const Header& header, const Code& code)
    : d_format(&format_of(header)),
      d_header(header),
      d_code(code),
      d_bits_per_symbol(header.mode != nullptr ? header.mode->bits : 1),
      d_code_bits(packet_length(code, message_bytes()))
{
    const Layout opening(*d_format, header.mode != nullptr ? header.mode->header_copies : 1);
    d_known = opening.map(opening.encode(d_format->pack(header))).means;
    d_opening = d_known.size();
    d_stride = d_format->has_pilots ? stride_for(d_code_bits) : 1;
    d_whitening = d_format->has_pilots ? 0 : opening.code_bits();
    add_field();
}

size_t Layout::field_symbols() const
{
    return (d_copies * d_code_bits + d_bits_per_symbol - 1) / d_bits_per_symbol;
}

void Layout::add_field()
{
    d_first = d_opening + (d_header && d_format->has_pilots ? group_symbols : 0); // the training
    const size_t pilots = (field_symbols() + group_symbols - 2 - pilot_place) / (group_symbols - 1);
    d_known.resize(d_first + field_symbols() + (d_format->has_pilots ? pilots : 0));
    size_t index = 0;
    const auto set_pilot = [&](size_t place) {
        // Every other one is imaginary, and so changes its sign if I and Q are swapped.
        const float sign = -whitening_sign(index);
        d_known[place] = d_bits_per_symbol > 1 && index % 2 == 1 ? Sample(0, sign) : sign;
        ++index;
    };
    for (size_t i = d_opening; i < d_first; ++i)
        set_pilot(i);
    for (size_t i = d_first + pilot_place; d_format->has_pilots && i < symbols();
         i += group_symbols)
        set_pilot(i);
}

Reals Layout::encode(const Bytes& message) const
{
    const Bytes bits = encode_packet(d_code, message.data(), message.size());
    Reals signs(bits.begin(), bits.end());
    for (float& sign : signs)
        sign = 2 * sign - 1;
    return signs;
}

bool Layout::check(Bytes& message) const
{
    if (!d_header)
        return d_format->parse(message).has_value();
    const Bytes received = message;
    message.resize(d_header->length);
    return received == with_crc(*d_header, message);
}

SoftSymbols Layout::map(RealSpan signs) const
{
    require_within(0, d_code_bits, signs.size());
    Reals air(field_symbols() * d_bits_per_symbol, -1);
    for (size_t first = 0; first < d_copies * d_code_bits; first += d_code_bits)
        interleave(d_code_bits, d_stride,
                   [&](size_t bit, size_t place) { air[first + place] = signs[bit]; });
    whiten(air, d_whitening);
    const SoftSymbols field = constellation().map(air);
    SoftSymbols all{d_known, Reals(symbols(), 1)};
    size_t done = 0;
    for_each_run(symbols(), [&](Range run) {
        std::copy_n(&field.means[done], run.size(), &all.means[run.first]);
        std::copy_n(&field.energies[done], run.size(), &all.energies[run.first]);
        done += run.size();
    });
    return all;
}

Reals Layout::demap(SampleSpan symbols, RealSpan snrs) const
{
    Reals air = constellation().demap(field_of(symbols), field_of(snrs));
    air.resize(d_copies * d_code_bits);
    whiten(air, d_whitening);
    Reals llrs(d_code_bits);
    for (size_t first = 0; first < air.size(); first += d_code_bits)
        interleave(d_code_bits, d_stride,
                   [&](size_t bit, size_t place) { llrs[bit] += air[first + place]; });
    return llrs;
}

Samples burst_symbols(const Header& header, const Code& code, const Bytes& payload)
{
    const Layout layout(header, code);
    return layout.map(layout.encode(with_crc(header, payload))).means;
}

} // namespace gr::fdpc::modem
