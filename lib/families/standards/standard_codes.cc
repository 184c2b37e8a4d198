// A name means one matrix, forever: add entries, and change none.
#include "families/standards/standard_codes.h"

#include "code/code_data.h"
#include "families/standards/ccsds.h"
#include "families/standards/ccsds_tables.h"
#include "families/standards/ft8_tables.h"
#include "families/standards/wifi_tables.h"
#include "require.h"

namespace gr::fdpc {
namespace {

StandardCode tabled(const char* family, const BlockTable& table, int column_count)
{
    return {family, table.n, table.k,
            [=] { return construct_from_table(table, table.n / column_count); }};
}

Construction construct_ft8()
{
    std::vector<Indices> rows(83);
    for (uint32_t column = 0; column < std::size(ft8_columns); ++column)
        for (const uint8_t row : ft8_columns[column])
            rows[row].push_back(column);
    return {Matrix(std::size(ft8_columns), std::move(rows)), {}};
}

} // namespace

std::string StandardCode::name() const { return text(family, "_", n, "_", k); }

Code StandardCode::make() const
{
    Construction code = construct();
    code.description = name();
    code.family = Family::standard;
    if (code.message_columns.empty())
        code.message_columns = index_range(0, k);
    return CodeData::make(std::move(code));
}

std::vector<StandardCode> standard_codes()
{
    std::vector<StandardCode> codes;
    for (const BlockTable& table : telecommand_tables)
        codes.push_back(tabled("ccsds", table, 8));
    for (const int k : {1024, 4096, 16384})
        for (const int n : {2 * k, 3 * k / 2, 5 * k / 4})
            codes.push_back({"ccsds", n, k, [=] { return construct_ar4ja(n, k); }});
    codes.push_back({"ccsds", 8176, 7154, construct_c2});
    codes.push_back({"ccsds", 8160, 7136, construct_shortened_c2});
    for (const BlockTable& table : wifi_tables)
        codes.push_back(tabled("wifi", table, 24));
    codes.push_back({"ft8", 174, 91, construct_ft8});
    return codes;
}

} // namespace gr::fdpc
