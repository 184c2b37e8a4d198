// Compares two streams, and keeps the error counts.
#include "require.h"

#include <gnuradio/fdpc/error_counter.h>
#include <gnuradio/io_signature.h>

#include <deque>
#include <mutex>

namespace gr::fdpc {
namespace {

struct Counts {
    uint64_t frames = 0;
    uint64_t frame_errors = 0;
    uint64_t bit_errors = 0;

    /// `sign` is 1 to add a frame, and -1 to take it out again.
    void count(int sign, uint32_t wrong_bits)
    {
        frames += sign;
        frame_errors += wrong_bits > 0 ? sign : 0;
        bit_errors += static_cast<int64_t>(wrong_bits) * sign;
    }
};

class ErrorCounter final : public error_counter
{
public:
    ErrorCounter(const Code& code, bool packed, int window)
        : gr::block("fdpc_error_counter", io_signature::make(2, 2, 1),
                    io_signature::make(0, 2, sizeof(float))),
          d_k(code.k()),
          d_bits_per_item(packed ? 8 : 1),
          d_window(window)
    {
        require_range("window", window, 0, max_window);
        set_tag_propagation_policy(TPP_DONT);
    }

    uint64_t frames() const override { return locked(d_total).frames; }
    uint64_t frame_errors() const override { return locked(d_total).frame_errors; }
    uint64_t bit_errors() const override { return locked(d_total).bit_errors; }
    double fer() const override { return fer(locked(d_recent)); }
    double ber() const override { return ber(locked(d_recent)); }

    void reset() override
    {
        const std::lock_guard lock(d_mutex);
        d_total = d_recent = {};
        d_history.clear();
    }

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
        const std::lock_guard lock(d_mutex);
        const auto* sent = static_cast<const uint8_t*>(input_items[0]);
        const auto* received = static_cast<const uint8_t*>(input_items[1]);
        const size_t end = std::min(ninput_items[0], ninput_items[1]) * d_bits_per_item;
        size_t bit = d_bit_in_item;
        int produced = 0;
        while (bit < end && (produced < noutput_items || output_items.empty())) {
            const size_t length = std::min(end - bit, d_k - d_bits_compared);
            d_wrong_bits += differences(sent, received, bit, bit + length);
            d_bits_compared += length;
            bit += length;
            if (d_bits_compared < d_k)
                break;
            finish_frame();
            for (size_t port = 0; port < output_items.size(); ++port)
                static_cast<float*>(output_items[port])[produced] =
                    static_cast<float>(port == 0 ? fer(d_recent) : ber(d_recent));
            ++produced;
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

    void finish_frame()
    {
        d_total.count(1, d_wrong_bits);
        d_recent.count(1, d_wrong_bits);
        if (d_window > 0)
            d_history.push_back(d_wrong_bits);
        if (d_history.size() > d_window) {
            d_recent.count(-1, d_history.front());
            d_history.pop_front();
        }
        d_bits_compared = d_wrong_bits = 0;
    }

    Counts locked(const Counts& counts) const
    {
        const std::lock_guard lock(d_mutex);
        return counts;
    }

    static double fer(const Counts& counts)
    {
        return static_cast<double>(counts.frame_errors) / static_cast<double>(counts.frames);
    }

    double ber(const Counts& counts) const
    {
        return static_cast<double>(counts.bit_errors) / static_cast<double>(counts.frames * d_k);
    }

    size_t d_k;
    size_t d_bits_per_item;
    size_t d_window;
    size_t d_bit_in_item = 0;
    size_t d_bits_compared = 0; // of the present frame
    uint32_t d_wrong_bits = 0;
    mutable std::mutex d_mutex;
    Counts d_total;
    Counts d_recent;
    std::deque<uint32_t> d_history; // the wrong bits of each frame in the window
};

} // namespace

error_counter::sptr error_counter::make(const Code& code, bool packed, int window)
{
    return gnuradio::make_block_sptr<ErrorCounter>(code, packed, window);
}

} // namespace gr::fdpc
