// Builds the codes that a file may hold, and compares them with it.
#include "files/recognition.h"

#include "code/code_data.h"
#include "code/columns.h"
#include "code/crc.h"
#include "require.h"

namespace gr::fdpc {
namespace {

bool is_same(const CodeData& made, const Construction& read)
{
    return made.H.rows == read.H.rows && made.H.columns.size() == read.H.columns.size() &&
           made.dense_rows == read.dense_rows && made.sent_columns == read.sent_columns &&
           made.fixed_columns == read.fixed_columns &&
           (read.message_columns.empty() || made.message_columns == read.message_columns);
}

std::optional<Code> code_named(const std::string& name)
{
    try {
        return Code::named(name);
    } catch (const std::invalid_argument&) {
        return std::nullopt;
    }
}

/// Most of these name no code.
std::vector<std::string> names_of_size(size_t n, size_t k)
{
    std::vector<std::string> names;
    for (const char* family : {"ccsds", "wifi", "ft8", "flex"})
        names.push_back(text(family, "_", n, "_", k));
    for (const int bits_per_symbol : {1, 2, 4, 6, 8, 10})
        for (const int rv : {0, 1, 2, 3})
            for (const int graph : {1, 2})
                names.push_back(
                    text("nr_", n, "_", k, "_q", bits_per_symbol, "_rv", rv, "_bg", graph));
    return names;
}

std::optional<Code> code_like(const Construction& read)
{
    const size_t k = read.message_columns.size() + read.crc_rows;
    for (const std::string& name : names_of_size(read.sent_columns.size(), k)) {
        std::optional<Code> code = code_named(name);
        if (!code || code->sent_columns() != read.sent_columns)
            continue;
        if (is_same(CodeData::of(*code), read))
            return code;
        for (const std::string& crc : crcs_of_length(read.crc_rows))
            if (const Code checked = code->with_crc(crc); is_same(CodeData::of(checked), read))
                return checked;
    }
    return std::nullopt;
}

} // namespace

std::optional<Code> named_code_in(const AlistFile& file)
{
    try {
        if (const std::optional<Code> code = code_named(file.claimed_name))
            return is_same(CodeData::of(*code), with_columns_settled(file.code)) ? code
                                                                                 : std::nullopt;
        if (file.claimed_name.empty() && !file.code.message_columns.empty())
            return code_like(with_columns_settled(file.code));
    } catch (const std::invalid_argument&) { // bad lists, which the caller meets again
        return std::nullopt;
    }
    return std::nullopt;
}

} // namespace gr::fdpc
