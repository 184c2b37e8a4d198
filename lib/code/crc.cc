// A CRC is linear, so it becomes more rows of H.
#include "code/code_data.h"
#include "require.h"

namespace gr::fdpc {
namespace {

constexpr size_t most_crc_bits = 72;

/// Each starts from zero, and has no reflection and no final XOR.
struct Crc {
    const char* name;
    uint32_t bits;
    uint32_t polynomial;  ///< without its highest term
    uint32_t padding = 0; ///< zeros that it covers after the message
};

// 5G's are from TS 38.212, 5.1.
constexpr Crc crcs[] = {
    {"crc6", 6, 0x21},        {"crc8", 8, 0x07},        {"crc11", 11, 0x621},
    {"crc16", 16, 0x1021},    {"crc24a", 24, 0x864CFB}, {"crc24b", 24, 0x800063},
    {"crc24c", 24, 0xB2B117}, {"ft8", 14, 0x2757, 5},
};

const Crc& crc_named(const std::string& name)
{
    std::vector<std::string> names;
    for (const Crc& crc : crcs) {
        if (name == crc.name)
            return crc;
        names.emplace_back(crc.name);
    }
    refuse("no CRC is named '", name, "'. The names are ", joined(names));
}

/// `columns` hold the message, and then the CRC from its highest bit.
std::vector<Indices> crc_checks(const Crc& crc, const Indices& columns)
{
    std::vector<Indices> checks;
    for (uint32_t bit = 0; bit < crc.bits; ++bit)
        checks.push_back({columns[columns.size() - crc.bits + bit]});
    uint32_t remainder = crc.polynomial;
    const auto times_x = [&] {
        remainder = remainder << 1 ^ (remainder >> (crc.bits - 1) & 1) * crc.polynomial;
    };
    for (uint32_t zero = 0; zero < crc.padding; ++zero)
        times_x();
    for (size_t place = columns.size() - crc.bits; place-- > 0; times_x())
        for (uint32_t bit = 0; bit < crc.bits; ++bit)
            if ((remainder >> (crc.bits - 1 - bit) & 1) != 0)
                checks[bit].push_back(columns[place]);
    return checks;
}

} // namespace

Code Code::with_crc(const std::string& name) const
{
    const Crc& crc = crc_named(name);
    if (d_data->k() <= crc.bits)
        refuse(name, " takes ", crc.bits, " bits, which leaves no message: k is ", k());
    if (d_data->crc_rows + crc.bits > most_crc_bits)
        refuse("a code's CRCs may have up to ", most_crc_bits, " bits in all");
    Construction code = static_cast<const Construction&>(*d_data);
    std::vector<Indices> rows = std::move(code.H.rows);
    for (Indices& check : crc_checks(crc, code.message_columns))
        rows.push_back(std::move(check));
    code.H = Matrix(code.H.columns.size(), std::move(rows));
    code.message_columns.resize(d_data->k() - crc.bits);
    code.dense_rows += crc.bits;
    code.crc_rows += crc.bits;
    code.description += "+" + name;
    return CodeData::make(std::move(code));
}

} // namespace gr::fdpc
