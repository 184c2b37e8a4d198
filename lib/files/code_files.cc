// Opens a code's file, and chooses its format.
#include "code/code_data.h"
#include "families/flex.h"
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

/// A flex code has layers and a preset that its matrix does not tell.
std::optional<Code> flex_code_in(const AlistFile& file)
{
    const Construction& read = file.code;
    const auto size = flex_size(file.claimed_name);
    if (!size || !has_flex_code(size->first, size->second) ||
        size->first + read.unsent_columns != read.H.columns.size())
        return std::nullopt;
    const Code flex = Code::flex(size->first, size->second);
    const CodeData& made = CodeData::of(flex);
    const bool is_same = made.H.rows == read.H.rows && made.unsent_columns == read.unsent_columns &&
                         made.dense_rows == read.dense_rows;
    return is_same ? std::optional(flex) : std::nullopt;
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
    if (const std::optional<Code> flex = flex_code_in(file))
        return *flex;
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
