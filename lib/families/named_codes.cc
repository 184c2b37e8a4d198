// A name means one matrix, forever: add entries, and change none.
#include "code/code_data.h"
#include "families/flex.h"
#include "families/paper.h"
#include "families/standards/nr.h"
#include "families/standards/standard_codes.h"
#include "families/tuned_codes.h"
#include "require.h"

namespace gr::fdpc {
namespace {

struct NamedCode {
    const char* name;
    int n;
    int k;
    const char* tuned_columns = nullptr; ///< or else it is the paper's code
};

constexpr NamedCode named_codes[] = {
    {"fdpc_128_80", 128, 80},
    {"fdpc_256_164", 256, 164},
    {"fdpc_256_192", 256, 192},
    {"fdpc_1024_844", 1024, 844},
    {"fdpc_128_80_tuned", 128, 80, tuned_128_80},
    {"fdpc_256_164_tuned", 256, 164, tuned_256_164},
    {"fdpc_256_192_tuned", 256, 192, tuned_256_192},
    {"fdpc_1024_844_tuned", 1024, 844, tuned_1024_844},
};

Matrix matrix_of(const NamedCode& code)
{
    if (code.tuned_columns == nullptr)
        return construct_systematic(code.n, code.k, 1, std::nullopt, 101).H;
    const int checks = code.n - code.k;
    std::vector<Indices> rows(checks);
    for (int column = 0; column < code.k; ++column) {
        for (int layer = 0; layer < 4; ++layer) {
            const char letter = code.tuned_columns[5 * column + layer];
            const int place = letter < 'a' ? letter - 'A' : letter - 'a' + 26;
            rows[layer / 2 * checks / 2 + 2 * place + layer % 2].push_back(checks + column);
        }
    }
    add_bidiagonal(rows);
    return {static_cast<size_t>(code.n), std::move(rows)};
}

/// Only those of its family, if it starts like a standard's.
std::string names_like(const std::string& name)
{
    const std::string family = name.substr(0, name.find('_'));
    if (family == "nr")
        return "5G's names are nr_N_K, and may add the bits a symbol, the rv and the base graph in "
               "this order: nr_1728_656_q2_rv1_bg1";
    std::vector<std::string> names;
    for (const StandardCode& code : standard_codes())
        if (family == code.family)
            names.push_back(code.name());
    if (!names.empty())
        return "That family has " + joined(names);
    for (const NamedCode& code : named_codes)
        names.emplace_back(code.name);
    return "The names are " + joined(names) +
           ", flex_N_K (as in flex_512_256), ccsds_N_K, wifi_N_K, nr_N_K and ft8_174_91";
}

Code without_crc(const std::string& name)
{
    for (const NamedCode& code : named_codes)
        if (name == code.name)
            return CodeData::make({matrix_of(code), name});
    if (const auto size = flex_size(name))
        return Code::flex(size->first, size->second);
    for (const StandardCode& code : standard_codes())
        if (name == code.name())
            return code.make();
    if (const auto code = named_nr_code(name))
        return *code;
    refuse("no code is named '", name, "'. ", names_like(name));
}

} // namespace

std::vector<std::string> Code::names()
{
    std::vector<std::string> all;
    for (const NamedCode& code : named_codes)
        all.emplace_back(code.name);
    for (const StandardCode& code : standard_codes())
        all.push_back(code.name());
    return all;
}

Code Code::named(const std::string& name)
{
    size_t end = name.find('+');
    Code code = without_crc(name.substr(0, end));
    while (end != std::string::npos) {
        const size_t first = end + 1;
        end = name.find('+', first);
        code = code.with_crc(name.substr(first, end - first));
    }
    return code;
}

} // namespace gr::fdpc
