// The closing comments of an alist, which hold what a matrix alone does not tell.
#pragma once

#include "code/code_data.h"
#include "files/number_lines.h"

namespace gr::fdpc {

/// `lines` has been read to its end.
Construction with_notes(Matrix H, const NumberLines& lines);

void write_notes(const CodeData& code, std::ostream& output);

} // namespace gr::fdpc
