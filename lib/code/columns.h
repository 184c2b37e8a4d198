// What becomes of H's columns: which are fixed, and where each is sent.
#pragma once

#include "code/construction.h"

namespace gr::fdpc {

/// Checks the lists of columns, and fills in `sent_columns` and `unsent_columns`. A fixed column
/// that is not sent adds nothing to any check, so it leaves H. One that is sent gets its own check.
Construction with_columns_settled(Construction code);

/// Where each column of a settled code is first sent. Those that are not count on from n.
Indices positions_of_columns(const Construction& code);

/// The same checks, on the positions of a codeword and then the unsent columns. A repeated bit gets
/// a check that ties it to its first copy.
FDPC_API Construction in_sent_order(const Construction& code);

} // namespace gr::fdpc
