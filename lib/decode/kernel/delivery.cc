// Unpacks and mirrors bits with vectors, one kind of output at a time.
#include "decode/kernel/delivery.h"

#include "decode/column_picker.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/kernel/delivery.cc"
#include <hwy/foreach_target.h>

#include "simd/extra_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::fdpc::HWY_NAMESPACE {
namespace {

HWY_INLINE void unpack_bits(const uint8_t* packed, size_t length, uint8_t* bits)
{
    const hn::ScalableTag<uint8_t> d;
    if (length < hn::Lanes(d)) {
        for (size_t i = 0; i < length; ++i)
            bits[i] = packed[i / 8] >> i % 8 & 1;
        return;
    }
    const auto unpack = [&](uint64_t window, size_t first) FDPC_INLINE_LAMBDA {
        hn::StoreU(hn::IfThenElseZero(from_lane_mask(d, window), hn::Set(d, 1)), d, bits + first);
    };
    const auto window_at = [&](size_t first) {
        uint64_t window = 0;
        std::memcpy(&window, packed + first / 8, sizeof window);
        return window;
    };
    const size_t last = length - hn::Lanes(d); // it may overlap
    for (size_t first = 0; first < last; first += hn::Lanes(d))
        unpack(window_at(first), first);
    unpack(window_at(last) >> last % 8 | uint64_t{packed[last / 8 + 8]} << 1 << (63 - last % 8),
           last);
}

using Bytes = hn::Full128<uint8_t>;

/// Reverses the bits of each byte.
HWY_INLINE hn::Vec<Bytes> mirrored(hn::Vec<Bytes> bytes)
{
    alignas(16) static constexpr uint8_t nibbles[] = {0, 8, 4, 12, 2, 10, 6, 14,
                                                      1, 9, 5, 13, 3, 11, 7, 15};
    const auto table = hn::Load(Bytes(), nibbles);
    return hn::Or(
        hn::TableLookupBytes(hn::ShiftLeft<4>(table), hn::And(bytes, hn::Set(Bytes(), 15))),
        hn::TableLookupBytes(table, hn::ShiftRight<4>(bytes)));
}

/// Writes (length + 7) / 8 bytes, whose spare bits are 0.
template <bool MsbFirst>
HWY_INLINE void copy_bits(const uint8_t* packed, size_t length, uint8_t* to)
{
    const auto read = [&](size_t first) FDPC_INLINE_LAMBDA {
        const auto bytes = hn::LoadU(Bytes(), packed + first);
        return MsbFirst ? mirrored(bytes) : bytes;
    };
    const size_t size = (length + 7) / 8;
    if (size < 16) {
        uint8_t bytes[16];
        hn::StoreU(read(0), Bytes(), bytes);
        std::memcpy(to, bytes, size);
    } else {
        for (size_t first = 0; first < size - 16; first += 16)
            hn::StoreU(read(first), Bytes(), to + first);
        hn::StoreU(read(size - 16), Bytes(), to + size - 16); // it may overlap
    }
    if (length % 8 != 0)
        to[size - 1] &= MsbFirst ? 0xFF00 >> length % 8 : (1 << length % 8) - 1;
}

class VectorDelivery final : public Delivery
{
public:
    explicit VectorDelivery(const CodeData& code)
        : d_message(code.message_columns, code.H.columns.size()),
          d_codeword(code.sent_columns, code.H.columns.size())
    {
    }

    void write(Batch frames, const DecoderOutput& output) override
    {
        write_bits<true>(frames, d_message, output.bits, output.packed_bits);
        write_bits<false>(frames, d_codeword, output.codeword, output.packed_codeword);
        const DecoderOutput to = output; // a copy cannot change under the stores
        for (const Frame& frame : frames) {
            const size_t index = frame.index;
            if (to.ok != nullptr)
                to.ok[index] = frame.ok;
            if (to.iterations != nullptr)
                to.iterations[index] = frame.iterations;
            if (to.flips != nullptr)
                to.flips[index] = frame.flips;
        }
    }

private:
    template <bool MsbFirst>
    static void write_bits(Batch frames, ColumnPicker& pick, uint8_t* unpacked, uint8_t* packed)
    {
        if (unpacked == nullptr && packed == nullptr)
            return;
        const size_t length = pick.size();
        const auto write = [=](const Frame& frame, const uint8_t* bits) FDPC_INLINE_LAMBDA {
            const size_t index = frame.index;
            if (unpacked != nullptr)
                unpack_bits(bits, length, unpacked + index * length);
            if (packed != nullptr)
                copy_bits<MsbFirst>(bits, length, packed + index * ((length + 7) / 8));
        };
        if (const std::optional<size_t> first = pick.first_byte())
            for (const Frame& frame : frames)
                write(frame, frame.decisions + *first);
        else
            for (const Frame& frame : frames)
                write(frame, pick.gather(frame.decisions));
    }

    ColumnPicker d_message;
    ColumnPicker d_codeword;
};

} // namespace

std::unique_ptr<Delivery> make_vector_delivery(const CodeData& code)
{
    return std::make_unique<VectorDelivery>(code);
}

} // namespace gr::fdpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::fdpc {

std::unique_ptr<Delivery> make_delivery(const CodeData& code, Target target)
{
    return FDPC_FOR_TARGET(target, make_vector_delivery)(code);
}

} // namespace gr::fdpc
#endif
