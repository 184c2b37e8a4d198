// A view of a run of values, with checked bounds.
#pragma once

#include <algorithm>
#include <cassert>
#include <stdexcept>
#include <type_traits>

namespace gr::fdpc {

/// A fault of our own must never become a read past a buffer.
inline void require_within(size_t first, size_t count, size_t size)
{
    if (first > size || count > size - first)
        throw std::logic_error("a receiver asked for values that it does not have");
}

struct Range {
    size_t first;
    size_t end;

    /// One of the groups of this size into which `count` values fall. The last may be shorter.
    static Range group(size_t index, size_t size, size_t count)
    {
        return {index * size, std::min((index + 1) * size, count)};
    }

    size_t size() const { return end - first; }
    /// By this much on either side, but to no more than from 0 up to `limit`.
    Range widened(size_t by, size_t limit) const
    {
        return {std::min(first - std::min(first, by), limit), std::min(end + by, limit)};
    }
};

/// Its parts are always checked. Single values are too, in all builds but a release.
template <class T>
class Span
{
public:
    Span(T* data, size_t size) : d_data(data), d_size(size) {}
    template <class Values, class = std::enable_if_t<std::is_convertible_v<
                                decltype(std::declval<Values&>().data()), T*>>>
    Span(Values&& values) // NOLINT(bugprone-forwarding-reference-overload)
        : Span(values.data(), values.size())
    {
    }

    T* data() const { return d_data; }
    size_t size() const { return d_size; }
    T* begin() const { return d_data; }
    T* end() const { return d_data + d_size; }

    T& operator[](size_t index) const
    {
        assert(index < d_size);
        return d_data[index];
    }

    Span subspan(size_t first, size_t count) const
    {
        require_within(first, count, d_size);
        return {d_data + first, count};
    }
    Span subspan(Range range) const { return subspan(range.first, range.size()); }

private:
    T* d_data;
    size_t d_size;
};

template <class Values>
Span(Values&&) -> Span<std::remove_pointer_t<decltype(std::declval<Values&>().data())>>;

} // namespace gr::fdpc
