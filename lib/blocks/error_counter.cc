// The error counter for inputs that are in step.
#include "blocks/error_tally.h"

#include <gnuradio/io_signature.h>

namespace gr::fdpc {
namespace {

class InStepCounter final : public ErrorTally
{
public:
    InStepCounter(const Code& code, bool packed, int window)
        : gr::block("fdpc_error_counter", io_signature::make(2, 2, 1),
                    io_signature::make(0, 2, sizeof(float))),
          ErrorTally(code, packed, window)
    {
    }

    bool aligned() const override { return true; }

    bool start() override
    {
        d_bit_in_item = d_bits_compared = d_wrong_bits = 0;
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override { required = {1, 1}; }

    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const auto* sent = static_cast<const uint8_t*>(input_items[0]);
        const auto* received = static_cast<const uint8_t*>(input_items[1]);
        const size_t end = std::min(ninput_items[0], ninput_items[1]) * d_bits_per_item;
        size_t bit = d_bit_in_item;
        int produced = 0;
        const auto lock = lock_counts();
        while (bit < end && (produced < noutput_items || output_items.empty())) {
            const size_t length = std::min(end - bit, d_k - d_bits_compared);
            d_wrong_bits += differences(sent, received, bit, bit + length);
            d_bits_compared += length;
            bit += length;
            if (d_bits_compared < d_k)
                break;
            count(Verdict::compared(d_wrong_bits), output_items, produced++);
            d_bits_compared = d_wrong_bits = 0;
        }
        d_bit_in_item = bit % d_bits_per_item;
        consume_each(static_cast<int>(bit / d_bits_per_item));
        return produced;
    }

private:
    uint32_t differences(const uint8_t* a, const uint8_t* b, size_t first, size_t end) const
    {
        uint32_t count = 0;
        if (d_bits_per_item == 1) {
            for (size_t i = first; i < end; ++i)
                count += a[i] != b[i] ? 1 : 0;
            return count;
        }
        for (size_t byte = first / 8; byte * 8 < end; ++byte)
            if (a[byte] != b[byte])
                for (size_t i = std::max(first, byte * 8); i < std::min(end, byte * 8 + 8); ++i)
                    count += (a[byte] ^ b[byte]) >> (7 - i % 8) & 1;
        return count;
    }

    size_t d_bit_in_item = 0;
    size_t d_bits_compared = 0; // of the present frame
    uint32_t d_wrong_bits = 0;
};

} // namespace

error_counter::sptr error_counter::make(const Code& code, bool packed, int window, bool align)
{
    if (align)
        return make_aligning_counter(code, packed, window);
    return gnuradio::make_block_sptr<InStepCounter>(code, packed, window);
}

} // namespace gr::fdpc
