// The base of the stream encoder, the framer and the stream decoder.
#pragma once

#include <gnuradio/block.h>

#include <optional>

namespace gr::fdpc {

/// What the blocks on streams of frames share: cutting the input into frames, and moving each tag
/// to its frame's place in the output.
///
/// Positions count values (bits or soft values), of which a packed item holds eight.
class FrameStream : virtual public gr::block
{
public:
    bool check_topology(int inputs, int outputs) override;
    bool start() override;
    bool stop() override;
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

protected:
    struct Port {
        size_t frame_values;
        size_t values_per_item;
        size_t position = 0; ///< of the next frame, within the next item

        size_t items_for_a_frame() const
        {
            return (frame_values + values_per_item - 1) / values_per_item;
        }
    };

    /// What becomes of the values after a tagged packet's last whole frame.
    enum class PartFrame { filled_up, dropped };

    FrameStream(Port input, std::vector<Port> outputs, const std::string& restart_tag,
                const std::string& length_tag, PartFrame part_frame);

    /// Converts whole frames, which start at each port's `position` in its buffer.
    virtual void convert(const void* input, size_t frames, const gr_vector_void_star& outputs) = 0;
    /// Writes out, padded, the item that the last frame left unfinished on output 0.
    virtual void finish_item(void* /*output*/) {}
    /// The input has ended, and every whole frame has been converted.
    virtual void input_ended() {}

    /// The offset of the item that holds a value of one of the frames being converted.
    uint64_t output_offset(size_t port, size_t frame, size_t value = 0);

    Port d_input;
    std::vector<Port> d_outputs;

private:
    using Tags = std::vector<gr::tag_t>;

    size_t buffered_values();
    uint64_t value_offset();
    size_t values_before(const gr::tag_t& tag);
    Tags tags_ahead(size_t items);
    bool is_in_step(size_t values, size_t output_position) const;
    bool restarts_now(const Tags& tags, size_t& available);
    std::optional<size_t> packet_values(const gr::tag_t& tag) const;
    std::optional<size_t> values_to_ragged_end(const Tags& tags);
    void end_packet(const void* input, size_t rest, const Tags& tags,
                    const gr_vector_void_star& outputs);
    void drop_part_frame(const Tags& tags, size_t values, void* output);
    void put_out(const void* input, size_t values, const Tags& tags,
                 const gr_vector_void_star& outputs);
    void forward_tag(gr::tag_t tag, size_t frame, size_t ports);
    void advance_input(size_t values);
    int buffer_multiple();

    pmt::pmt_t d_restart_key;
    pmt::pmt_t d_length_key;
    PartFrame d_part_frame;
    /// The value_offset() at which the packet under way ends, if that is within a frame or an item.
    std::optional<uint64_t> d_ragged_end;
    Tags d_orphaned_tags; // of a dropped part frame; they go to the next frame
    int d_frame_multiple = 1;
    uint64_t d_restarts = 0;
    uint64_t d_ragged_packets = 0;
    uint64_t d_bad_lengths = 0;
    bool d_ended = false;
};

} // namespace gr::fdpc
