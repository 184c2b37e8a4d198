// Lays out a burst that names its mode.
#include "modem/format/mode_format.h"

#include "code/packet.h"
#include "modem/format/constellation.h"

#include <map>
#include <mutex>
#include <numeric>

namespace gr::fdpc::modem {
namespace {

constexpr size_t header_bytes = 6;
constexpr size_t header_code_bits = 105;
constexpr size_t longest_message = 8192;

Bytes encoded_header(const ModeHeader& header)
{
    const auto fields = static_cast<uint32_t>(number_of(*header.mode) << 12 | header.length) << 14;
    const auto with_check = [&](uint32_t check) {
        Bytes bytes;
        append_number(bytes, header.sequence, 2);
        append_number(bytes, fields | check, 4);
        return bytes;
    };
    return with_check(crc32(with_check(0)) & 0x3FFF);
}

/// There are few sizes, since each takes time to build.
size_t message_size(size_t bits)
{
    const size_t codewords = (bits + longest_message - 1) / longest_message;
    const size_t share = (bits + codewords - 1) / codewords;
    for (const size_t size : {64, 96, 128, 192, 256, 384})
        if (share <= size)
            return size;
    const size_t step = share <= 4096 ? 256 : 512;
    return (share + step - 1) / step * step;
}

Code code_for(const ModeHeader& header)
{
    const size_t k = message_size(8 * (header.length + crc_bytes));
    const Mode& mode = *header.mode;
    const size_t n = (k * mode.rate_denominator + mode.rate_numerator - 1) / mode.rate_numerator;
    // A code is immutable, so every transmitter and receiver may share it.
    static std::mutex mutex;
    static std::map<std::pair<size_t, size_t>, Code> built;
    const std::lock_guard lock(mutex);
    auto found = built.find({n, k});
    if (found == built.end())
        found = built.emplace(std::pair(n, k), Code::flex(static_cast<int>(n), static_cast<int>(k)))
                    .first;
    return found->second;
}

/// Near the golden section, which puts neighbours far apart, and their neighbours too.
size_t stride_for(size_t bits)
{
    size_t stride = bits * 382 / 1000;
    while (std::gcd(stride, bits) != 1)
        ++stride;
    return stride;
}

float pilot(size_t index) { return -whitening_sign(index); }

size_t header_place(size_t bit)
{
    constexpr size_t run = group_symbols - 1;
    return mode_preamble_symbols + bit / run * group_symbols + bit % run +
           (bit % run < pilot_place ? 0 : 1);
}

} // namespace

const Symbols& mode_preamble()
{
    static const Symbols symbols =
        symbols_of({0x1F89551CU, 0xDE348D6CU, 0x9A3AC55AU, 0x6A32C7C6U, 0x5E0BC8B7U, 0x2C34EE25U});
    return symbols;
}

const Code& mode_header_code()
{
    static const Code code = Code::flex(header_code_bits, 8 * header_bytes);
    return code;
}

std::optional<ModeHeader> parse_mode_header(const Bytes& bytes)
{
    if (bytes.size() != header_bytes || size_t{bytes[2]} >> 2 >= modes.size())
        return std::nullopt;
    const ModeHeader header{
        &modes[bytes[2] >> 2],
        static_cast<uint16_t>((bytes[2] & 3) << 10 | bytes[3] << 2 | bytes[4] >> 6),
        static_cast<uint16_t>(bytes[0] << 8 | bytes[1])};
    if (header.length == 0 || encoded_header(header) != bytes)
        return std::nullopt;
    return header;
}

Bytes with_crc(const ModeHeader& header, Bytes payload)
{
    Bytes covered{static_cast<uint8_t>(number_of(*header.mode))};
    append_number(covered, header.length, 2);
    covered.insert(covered.end(), payload.begin(), payload.end());
    append_number(payload, crc32(covered), crc_bytes);
    return payload;
}

Samples known_of_opening(size_t copies)
{
    Samples known(mode_preamble().begin(), mode_preamble().end());
    known.resize(opening_length(copies));
    for (size_t i = mode_preamble_symbols + pilot_place, index = 0; i < known.size();
         i += group_symbols)
        known[i] = pilot(index++);
    return known;
}

Symbols header_soft_values(const Symbols& soft, size_t copies)
{
    Symbols sums(header_code_bits);
    for (size_t bit = 0; bit < copies * header_code_bits; ++bit)
        sums[bit % header_code_bits] += soft[header_place(bit)] * whitening_sign(bit);
    return sums;
}

ModeLayout::ModeLayout(ModeHeader header)
    : d_header(header),
      d_code(code_for(header)),
      d_opening(opening_length(header.mode->header_copies)),
      d_code_bits(packet_length(d_code, header.length + crc_bytes)),
      d_data_symbols((d_code_bits + header.mode->bits - 1) / header.mode->bits),
      d_stride(stride_for(d_code_bits))
{
}

size_t ModeLayout::symbols() const
{
    const size_t pilots = (d_data_symbols + group_symbols - 2 - pilot_place) / (group_symbols - 1);
    return d_opening + group_symbols + d_data_symbols + pilots;
}

size_t ModeLayout::payload_bits() const { return 8 * (d_header.length + crc_bytes); }

Samples ModeLayout::known() const
{
    const size_t copies = d_header.mode->header_copies;
    Samples known = known_of_opening(copies);
    const Bytes word =
        encode_packet(mode_header_code(), encoded_header(d_header).data(), header_bytes);
    for (size_t bit = 0; bit < copies * header_code_bits; ++bit)
        known[header_place(bit)] =
            static_cast<float>(2 * word[bit % header_code_bits] - 1) * whitening_sign(bit);

    known.resize(symbols());
    // Every other pilot is imaginary, and so changes its sign if I and Q are swapped.
    size_t index = 0;
    const auto set_pilot = [&](size_t place) {
        const bool is_imaginary = d_header.mode->bits > 1 && index % 2 == 1;
        known[place] = is_imaginary ? Sample(0, pilot(index)) : pilot(index);
        ++index;
    };
    for (size_t i = d_opening; i < d_opening + group_symbols; ++i)
        set_pilot(i);
    for (size_t i = d_opening + group_symbols + pilot_place; i < known.size(); i += group_symbols)
        set_pilot(i);
    return known;
}

Symbols ModeLayout::to_air(const Symbols& code_bits) const
{
    Symbols values(air_bits(), -1);
    for (size_t bit = 0, place = 0; bit < d_code_bits; ++bit) {
        values[place] = code_bits[bit];
        place += d_stride - (place + d_stride < d_code_bits ? 0 : d_code_bits);
    }
    whiten(values, 0);
    return values;
}

Symbols ModeLayout::from_air(Symbols values) const
{
    whiten(values, 0);
    Symbols code_bits(d_code_bits);
    for (size_t bit = 0, place = 0; bit < d_code_bits; ++bit) {
        code_bits[bit] = values[place];
        place += d_stride - (place + d_stride < d_code_bits ? 0 : d_code_bits);
    }
    return code_bits;
}

Samples ModeLayout::burst(Bytes payload) const
{
    payload = with_crc(d_header, std::move(payload));
    Symbols signs;
    for (const uint8_t bit : encode_packet(d_code, payload.data(), payload.size()))
        signs.push_back(static_cast<float>(2 * bit - 1));
    signs = to_air(signs);

    Samples symbols = known();
    const Constellation constellation(d_header.mode->bits);
    for_each_run(symbols.size(), [&](size_t first, size_t count, size_t bit) {
        for (size_t i = first; i < first + count; ++i, bit += d_header.mode->bits)
            symbols[i] = constellation.mean(&signs[bit]);
    });
    return symbols;
}

} // namespace gr::fdpc::modem
