#include "code/code_data.h"
#include "files/alist.h"

#include <cerrno>
#include <filesystem>
#include <fstream>

namespace gr::fdpc {
namespace {

[[noreturn]] void file_error(const char* action, const std::string& path, int error)
{
    throw std::filesystem::filesystem_error(action, path, {error, std::generic_category()});
}

} // namespace

Code Code::from_alist(const std::string& path)
{
    std::ifstream file(path, std::ios::binary);
    if (!file)
        file_error("cannot read", path, errno);
    try {
        return CodeData::make({read_alist(file, path), "from an alist file"});
    } catch (const std::ios::failure&) { // a directory opens, and fails only here
        file_error("cannot read", path, errno);
    }
}

void Code::to_alist(const std::string& path) const
{
    std::ofstream file(path, std::ios::binary);
    if (file) {
        write_alist(d_data->H, file);
        file.close();
    }
    if (!file)
        file_error("cannot write", path, errno);
}

} // namespace gr::fdpc
