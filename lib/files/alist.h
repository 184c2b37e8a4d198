// MacKay's alist format, with closing comments for what it cannot hold.
#pragma once

#include "code/code_data.h"

#include <iosfwd>

namespace gr::fdpc {

struct AlistFile {
    Construction code;
    std::string claimed_name; ///< from a comment, which may have outlived an edit of the matrix
};

/// A fault is refused with `name` and its line.
AlistFile read_alist(std::istream& input, const std::string& name);

/// Padded with zeros, which every reader takes.
void write_alist(const CodeData& code, std::ostream& output);

} // namespace gr::fdpc
