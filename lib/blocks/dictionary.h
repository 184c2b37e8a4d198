// Builds PMT dictionaries.
#pragma once

#include <pmt/pmt.h>

#include <initializer_list>
#include <utility>

namespace gr::fdpc {

/// `dictionary` with these entries added or replaced.
inline pmt::pmt_t with_entries(pmt::pmt_t dictionary,
                               std::initializer_list<std::pair<const char*, pmt::pmt_t>> entries)
{
    for (const auto& [key, value] : entries)
        dictionary = pmt::dict_add(dictionary, pmt::intern(key), value);
    return dictionary;
}

} // namespace gr::fdpc
