// Bridges a change in gr-fec's interface.
#pragma once

namespace gr::fdpc {

template <class Class, class Input>
Input first_argument(void (Class::*)(Input, void*));

/// gr-fec's generic_work takes void* up to GNU Radio 3.10.10, and const void* since.
template <class Coder>
using WorkInput = decltype(first_argument(&Coder::generic_work));

} // namespace gr::fdpc
