// Opens a code's file, and chooses its format.
#include "code/code_data.h"
#include "code/columns.h"
#include "files/alist.h"
#include "files/qc.h"
#include "require.h"

#include <cerrno>
#include <filesystem>
#include <fstream>

namespace gr::fdpc {
namespace {

[[noreturn]] void file_error(const char* action, const std::string& path, int error)
{
    throw std::filesystem::filesystem_error(action, path, {error, std::generic_category()});
}

template <class Read>
auto read_file(const std::string& path, Read read)
{
    std::ifstream file(path, std::ios::binary);
    if (!file)
        file_error("cannot read", path, errno);
    try {
        return read(file, path);
    } catch (const std::ios::failure&) { // a directory opens, and fails only here
        file_error("cannot read", path, errno);
    }
}

Code code_from(const std::string& path, Construction construction)
{
    try {
        return CodeData::make(std::move(construction));
    } catch (const std::invalid_argument& error) {
        refuse(path, ": ", error.what());
    }
}

/// A flex or standard code has layers, a preset and a marker that its matrix does not tell.
std::optional<Code> named_code_in(const AlistFile& file)
{
    try {
        const Code code = Code::named(file.claimed_name);
        const CodeData& made = CodeData::of(code);
        const Construction read = with_columns_settled(file.code);
        const bool is_same =
            made.H.rows == read.H.rows && made.H.columns.size() == read.H.columns.size() &&
            made.dense_rows == read.dense_rows && made.sent_columns == read.sent_columns &&
            made.fixed_columns == read.fixed_columns &&
            (read.message_columns.empty() || made.message_columns == read.message_columns);
        return is_same ? std::optional(code) : std::nullopt;
    } catch (const std::invalid_argument&) { // no such name, or none at all
        return std::nullopt;
    }
}

} // namespace

Code Code::from_file(const std::string& path)
{
    std::string suffix = std::filesystem::path(path).extension().string();
    for (char& c : suffix)
        c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
    if (suffix == ".mat" || suffix == ".npy" || suffix == ".npz")
        refuse(path, ": only Python reads ", suffix,
               " files. Convert it with fdpc.Code.from_file(path).to_alist(new_path)");
    return suffix == ".qc" ? code_from(path, read_file(path, read_qc)) : from_alist(path);
}

Code Code::from_alist(const std::string& path)
{
    AlistFile file = read_file(path, read_alist);
    if (const std::optional<Code> named = named_code_in(file))
        return *named;
    return code_from(path, std::move(file.code));
}

void Code::to_alist(const std::string& path) const
{
    std::ofstream file(path, std::ios::binary);
    if (file) {
        write_alist(*d_data, file);
        file.close();
    }
    if (!file)
        file_error("cannot write", path, errno);
}

} // namespace gr::fdpc
