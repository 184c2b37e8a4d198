// Memory for vectors.
#pragma once

#include <cstddef>
#include <cstring>
#include <memory>
#include <new>

namespace gr::fdpc {

constexpr size_t cache_line = 64;

constexpr size_t round_up(size_t value, size_t step) { return (value + step - 1) / step * step; }

/// Zeroed memory that starts on a cache line, so any vector may be loaded from it.
template <class T>
class AlignedBuffer
{
public:
    explicit AlignedBuffer(size_t size)
        : d_data(static_cast<T*>(::operator new(size * sizeof(T), alignment)))
    {
        std::memset(d_data.get(), 0, size * sizeof(T));
    }

    T* data() const { return d_data.get(); }

private:
    static constexpr std::align_val_t alignment{cache_line};
    struct Free {
        void operator()(T* data) const { ::operator delete(data, alignment); }
    };
    std::unique_ptr<T, Free> d_data;
};

} // namespace gr::fdpc
