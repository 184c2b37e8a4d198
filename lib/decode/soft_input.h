// The caller's soft values, in the type in which they came.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::fdpc {

class SoftInput
{
public:
    enum class Type { float32, float64, int8, int16 };

    SoftInput(const float* values, size_t n) : SoftInput(values, Type::float32, n, sizeof *values)
    {
    }
    SoftInput(const double* values, size_t n) : SoftInput(values, Type::float64, n, sizeof *values)
    {
    }
    SoftInput(const int8_t* values, size_t n) : SoftInput(values, Type::int8, n, sizeof *values) {}
    SoftInput(const int16_t* values, size_t n) : SoftInput(values, Type::int16, n, sizeof *values)
    {
    }

    Type type() const { return d_type; }
    size_t frame_bytes() const { return d_frame_bytes; }

    template <class Value>
    const Value* frame(size_t index) const
    {
        return reinterpret_cast<const Value*>(d_bytes + index * d_frame_bytes);
    }

    /// Says that only the first `used_bits` of one frame's message may be other than 0.
    void shorten(size_t index, size_t used_bits)
    {
        d_shortened_frame = index;
        d_used_bits = used_bits;
    }
    size_t used_bits(size_t index, size_t k) const
    {
        return index == d_shortened_frame ? d_used_bits : k;
    }

    bool has_negative(size_t index) const;

    /// Writes a frame's values, divided by the power of two that it returns. That is 0 unless
    /// doubles would not fit.
    int read_floats(size_t index, float* values) const;

private:
    template <class Visit>
    auto visit(size_t index, Visit with_values) const;

    SoftInput(const void* values, Type type, size_t n, size_t value_size)
        : d_bytes(static_cast<const std::byte*>(values)),
          d_type(type),
          d_n(n),
          d_frame_bytes(n * value_size)
    {
    }

    const std::byte* d_bytes;
    Type d_type;
    size_t d_n;
    size_t d_frame_bytes;
    size_t d_shortened_frame = SIZE_MAX;
    size_t d_used_bits = 0;
};

} // namespace gr::fdpc
