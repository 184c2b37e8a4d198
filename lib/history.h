// The part of a stream that is still needed.
#pragma once

#include <algorithm>
#include <cstdint>
#include <stdexcept>
#include <vector>

namespace gr::fdpc {

/// Items keep their numbers, which count from the start of the stream.
template <class Item>
class History
{
public:
    /// The stream is preceded by this many zeros.
    explicit History(size_t lead = 0)
        : d_items(lead), d_base(-static_cast<int64_t>(lead)), d_first(d_base)
    {
    }

    int64_t first() const { return d_first; }
    int64_t end() const { return d_base + static_cast<int64_t>(d_items.size()); }

    const Item* span(int64_t from, int64_t to) const
    {
        if (from < d_first || to > end())
            throw std::logic_error("a receiver asked for samples that it does not have");
        return d_items.data() + (from - d_base);
    }

    /// Returns the copies, for the caller to clean.
    Item* append(const Item* items, size_t count)
    {
        d_items.insert(d_items.end(), items, items + count);
        return d_items.data() + d_items.size() - count;
    }

    /// Adds zeros, for the caller to overwrite.
    Item* extend(size_t count)
    {
        d_items.resize(d_items.size() + count);
        return d_items.data() + d_items.size() - count;
    }

    Item& operator[](int64_t number) { return d_items[number - d_base]; }

    void forget_before(int64_t number)
    {
        d_first = std::clamp(number, d_first, end());
        if (d_first - d_base > end() - d_first) { // so that few are ever moved
            d_items.erase(d_items.begin(), d_items.begin() + (d_first - d_base));
            d_base = d_first;
            if (d_items.capacity() > std::max(8 * d_items.size(), size_t{1} << 21))
                d_items.shrink_to_fit(); // a backlog has passed
        }
    }

private:
    std::vector<Item> d_items;
    int64_t d_base; // the number of d_items[0]
    int64_t d_first;
};

} // namespace gr::fdpc
