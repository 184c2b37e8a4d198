// The demapper's ports and tags.
#include "blocks/labelled_points.h"
#include "blocks/output_buffer.h"
#include "demap/demapper.h"

#include <gnuradio/fdpc/demapper_cf.h>
#include <gnuradio/io_signature.h>

#include <algorithm>
#include <mutex>
#include <optional>

namespace gr::fdpc {
namespace {

class StreamDemapper final : public demapper_cf
{
public:
    StreamDemapper(const std::vector<gr_complex>& points, const std::string& length_tag,
                   bool complex_gain, bool pre_diff_code)
        : gr::block("fdpc_demapper_cf",
                    io_signature::make2(1, 2, sizeof(gr_complex),
                                        complex_gain ? sizeof(gr_complex) : sizeof(float)),
                    io_signature::make(1, 1, sizeof(float))),
          d_length_key(length_tag.empty() ? pmt::PMT_NIL : pmt::intern(length_tag)),
          d_complex_gain(complex_gain),
          d_pre_diff_code(pre_diff_code),
          d_demapper(points)
    {
        set_relative_rate(d_demapper.bits(), 1);
        set_tag_propagation_policy(TPP_DONT);
        set_output_multiple(demap::max_bits); // room for a symbol of any later constellation
        // A tagged-stream block behind this one needs a whole packet in the buffer, and with a
        // smaller one, waking the next block costs as much as dense QAM does.
        set_min_output_buffer(0, 1 << 19);
    }

    void set_constellation(const digital::constellation_sptr& constellation) override
    {
        set_constellation(labelled_points(constellation, d_pre_diff_code));
    }

    void set_constellation(const std::vector<gr_complex>& points) override
    {
        demap::Demapper next(points);
        const std::lock_guard lock(d_mutex);
        d_next = std::move(next);
    }

    int bits_per_symbol() const override
    {
        const std::lock_guard lock(d_mutex);
        return static_cast<int>(d_next ? d_next->bits() : d_demapper.bits());
    }

    bool start() override
    {
        d_packet_left = 0;
        return true;
    }

    bool stop() override
    {
        keep_min_output_buffer(*this);
        return true;
    }

    void forecast(int /*outputs*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 1);
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const uint64_t limit = change_if_due();
        const size_t bits = d_demapper.bits();
        const size_t count = std::min<uint64_t>(
            limit,
            std::min<size_t>(*std::min_element(available.begin(), available.end()), room / bits));
        d_demapper.demap(static_cast<const gr_complex*>(inputs[0]),
                         inputs.size() > 1 ? weights(inputs[1], count) : nullptr, count,
                         static_cast<float*>(outputs[0]));
        carry_tags(count, bits);
        consume_each(static_cast<int>(count));
        return static_cast<int>(count * bits);
    }

private:
    /// Returns how many symbols the constellation holds for. A packet keeps the one that its
    /// length was rescaled by.
    uint64_t change_if_due()
    {
        const std::lock_guard lock(d_mutex);
        if (d_next && d_packet_left > 0)
            return d_packet_left;
        if (d_next) {
            d_demapper = std::move(*d_next);
            d_next.reset();
            set_relative_rate(d_demapper.bits(), 1);
        }
        return UINT64_MAX;
    }

    const float* weights(const void* gains, size_t count)
    {
        if (!d_complex_gain)
            return static_cast<const float*>(gains);
        const auto* first = static_cast<const gr_complex*>(gains);
        d_weights.resize(count);
        std::transform(first, first + count, d_weights.begin(),
                       [](gr_complex gain) { return std::norm(gain); });
        return d_weights.data();
    }

    void carry_tags(size_t count, size_t bits)
    {
        uint64_t packet_end = d_packet_left;
        get_tags_in_window(d_tags, 0, 0, count);
        for (tag_t& tag : d_tags) {
            const uint64_t symbol = tag.offset - nitems_read(0);
            if (pmt::eq(tag.key, d_length_key) && is_length(tag.value)) {
                const uint64_t length = pmt::to_uint64(tag.value);
                packet_end = symbol + length;
                tag.value = pmt::from_long(static_cast<long>(length * bits));
            }
            tag.offset =
                nitems_written(0) + symbol * bits + (pmt::eq(tag.key, d_end_key) ? bits - 1 : 0);
            add_item_tag(0, tag);
        }
        d_packet_left = packet_end - std::min<uint64_t>(packet_end, count);
    }

    static bool is_length(const pmt::pmt_t& value)
    {
        return pmt::is_uint64(value) || (pmt::is_integer(value) && pmt::to_long(value) >= 0);
    }

    const pmt::pmt_t d_length_key;
    const pmt::pmt_t d_end_key = pmt::intern("tx_eob");
    const bool d_complex_gain;
    const bool d_pre_diff_code;
    mutable std::mutex d_mutex;
    demap::Demapper d_demapper;
    std::optional<demap::Demapper> d_next;
    uint64_t d_packet_left = 0;
    std::vector<float> d_weights;
    std::vector<tag_t> d_tags;
};

} // namespace

demapper_cf::sptr demapper_cf::make(const digital::constellation_sptr& constellation,
                                    const std::string& length_tag, bool complex_gain,
                                    bool pre_diff_code)
{
    return make(labelled_points(constellation, pre_diff_code), length_tag, complex_gain,
                pre_diff_code);
}

demapper_cf::sptr demapper_cf::make(const std::vector<gr_complex>& points,
                                    const std::string& length_tag, bool complex_gain,
                                    bool pre_diff_code)
{
    return gnuradio::make_block_sptr<StreamDemapper>(points, length_tag, complex_gain,
                                                     pre_diff_code);
}

} // namespace gr::fdpc
