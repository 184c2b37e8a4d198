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
    // PMT searches a dictionary slowly, and an empty one needs no search.
    const bool is_new = pmt::is_null(dictionary);
    for (const auto& [key, value] : entries)
        dictionary = is_new ? pmt::acons(pmt::intern(key), value, dictionary)
                            : pmt::dict_add(dictionary, pmt::intern(key), value);
    return dictionary;
}

} // namespace gr::fdpc
