// A matrix as one line for each check, which lists its columns.
#pragma once

#include "files/table.h"

namespace gr::fdpc {

/// The table has a number above 1, and none below 0. Nothing marks this format, so whatever looks
/// unlike it is refused, with a cause that follows the word "since".
Construction read_check_lists(const Table& table);

} // namespace gr::fdpc
