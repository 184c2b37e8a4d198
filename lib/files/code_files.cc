// Opens a code's file.
#include "code/code_data.h"
#include "code/columns.h"
#include "files/rereadable.h"
#include "files/text_formats.h"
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

Code code_of(const std::string& path, AlistFile file)
{
    if (const std::optional<Code> named = named_code_in(file))
        return *named;
    return code_from(path, std::move(file.code));
}

/// Octave, and MATLAB with -ascii, save text as .mat too.
void refuse_binary(std::istream& input, const std::string& path)
{
    const std::string suffix = suffix_of(path);
    if (suffix != ".mat" && suffix != ".npy" && suffix != ".npz")
        return;
    std::string start(128, '\0');
    start.resize(input.rdbuf()->sgetn(start.data(), 128));
    const bool is_utf16 = start.rfind("\xFF\xFE", 0) == 0 || start.rfind("\xFE\xFF", 0) == 0;
    if (!is_utf16 && start.find('\0') != std::string::npos)
        refuse(path, ": only Python reads binary ", suffix,
               " files. Convert it with fdpc.Code.from_file(path).to_alist(new_path)");
}

} // namespace

Code Code::from_file(const std::string& path, std::optional<int> lifting)
{
    if (lifting)
        require_range("lifting", *lifting, 1, max_length);
    const auto read = [&](std::istream& file, const std::string& name) {
        Rereadable pipe(*file.rdbuf());
        std::istream input(file.tellg() == -1 ? static_cast<std::streambuf*>(&pipe) : file.rdbuf());
        refuse_binary(input, name);
        return read_any_text(input, name, lifting);
    };
    return code_of(path, read_file(path, read));
}

Code Code::from_alist(const std::string& path)
{
    return code_of(path, read_file(path, read_alist));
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
