// Cuts a stream into frames, and moves its tags.
#include "blocks/frame_stream.h"

#include "blocks/input_buffer.h"
#include "blocks/log_throttle.h"
#include "code/packet.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>
#include <cstring>

namespace gr::fdpc {

FrameStream::FrameStream(Port input, std::vector<Port> outputs, const std::string& restart_tag,
                         const std::string& length_tag, PartFrame part_frame)
    : d_input(input),
      d_outputs(std::move(outputs)),
      d_restart_key(restart_tag.empty() ? pmt::pmt_t() : pmt::intern(restart_tag)),
      d_length_key(length_tag.empty() ? pmt::pmt_t() : pmt::intern(length_tag)),
      d_part_frame(part_frame)
{
    set_tag_propagation_policy(TPP_DONT);
    set_relative_rate(d_outputs[0].frame_values * d_input.values_per_item,
                      d_input.frame_values * d_outputs[0].values_per_item);
    d_frame_multiple = static_cast<int>(d_outputs[0].items_for_a_frame());
    set_output_multiple(buffer_multiple());
}

// GNU Radio sizes the buffers on both sides from output_multiple, and its default size holds too
// few frames to fill the lanes. So the multiple is large until the buffers exist, and then one
// frame, which lets a lone frame through at once.
int FrameStream::buffer_multiple()
{
    constexpr size_t bytes_per_batch = 1 << 19;
    const size_t input_bytes = d_input.frame_values * input_signature()->sizeof_stream_item(0);
    const size_t frames = bytes_per_batch / std::max(input_bytes, d_outputs[0].frame_values);
    auto items = static_cast<long>(frames * d_outputs[0].items_for_a_frame());
    if (max_output_buffer(0) > 0) // the user prefers a short delay
        items = std::min(items, max_output_buffer(0) / 2);
    return std::max(static_cast<int>(items), 2 * d_frame_multiple);
}

bool FrameStream::check_topology(int /*inputs*/, int outputs)
{
    for (int port = 0; port < outputs; ++port)
        d_frame_multiple =
            std::max(d_frame_multiple, static_cast<int>(d_outputs[port].items_for_a_frame()));
    set_output_multiple(buffer_multiple());
    return true;
}

bool FrameStream::start()
{
    set_output_multiple(d_frame_multiple);
    d_ended = false;
    // Every start, also that after unlock(), finds the buffers empty.
    d_input.position = d_outputs[0].position = 0;
    d_orphaned_tags.clear();
    d_ragged_end.reset();
    return true;
}

bool FrameStream::stop()
{
    set_output_multiple(buffer_multiple());
    return true;
}

size_t FrameStream::buffered_values()
{
    return buffered(*this).items * d_input.values_per_item - d_input.position;
}

void FrameStream::forecast(int /*noutput_items*/, gr_vector_int& required)
{
    size_t wanted = d_input.frame_values;
    if (d_length_key)
        wanted = std::min(wanted, values_to_ragged_end(tags_ahead(1)).value_or(wanted));
    required[0] = static_cast<int>((d_input.position + wanted + d_input.values_per_item - 1) /
                                   d_input.values_per_item);

    // This is the last call that a block gets while its neighbours still listen.
    if (d_ended || !detail()->input(0)->done() || buffered_values() >= wanted)
        return;
    d_ended = true;
    if (buffered_values() > 0)
        d_logger->warn("the stream ended with a partial frame: {} of {} values were dropped",
                       buffered_values(), d_input.frame_values);
    if (d_outputs[0].position > 0)
        d_logger->warn("the stream ended with a partial byte: its {} bits were dropped",
                       d_outputs[0].position);
    input_ended();
}

int FrameStream::general_work(int noutput_items, gr_vector_int& ninput_items,
                              gr_vector_const_void_star& input_items,
                              gr_vector_void_star& output_items)
{
    const Tags tags = tags_ahead(ninput_items[0]);
    size_t available = ninput_items[0] * d_input.values_per_item - d_input.position;
    const std::optional<size_t> ragged_end = values_to_ragged_end(tags);
    available = std::min(available, ragged_end.value_or(available));
    if (restarts_now(tags, available)) {
        if (available > 0 && is_worth_logging(++d_restarts))
            d_logger->warn("a restart tag cut a frame short: {} of {} values were dropped "
                           "({} such frames so far)",
                           available, d_input.frame_values, d_restarts);
        drop_part_frame(tags, available, output_items[0]);
        return WORK_CALLED_PRODUCE;
    }
    if (available < d_input.frame_values && available == ragged_end) {
        end_packet(input_items[0], available, tags, output_items);
        return WORK_CALLED_PRODUCE;
    }

    size_t frames = available / d_input.frame_values;
    for (size_t port = 0; port < output_items.size(); ++port)
        frames = std::min(frames, noutput_items * d_outputs[port].values_per_item /
                                      d_outputs[port].frame_values);
    if (frames == 0)
        return 0;
    put_out(input_items[0], frames * d_input.frame_values, tags, output_items);
    return WORK_CALLED_PRODUCE;
}

uint64_t FrameStream::value_offset()
{
    return nitems_read(0) * d_input.values_per_item + d_input.position;
}

size_t FrameStream::values_before(const gr::tag_t& tag)
{
    return tag.offset * d_input.values_per_item - value_offset();
}

/// An item belongs to the frame that holds its first value.
FrameStream::Tags FrameStream::tags_ahead(size_t items)
{
    Tags tags;
    get_tags_in_window(tags, 0, d_input.position > 0 ? 1 : 0, items);
    return tags;
}

/// Whether these values are whole frames, after which the output stands at the start of an item.
bool FrameStream::is_in_step(size_t values, size_t output_position) const
{
    const Port& out = d_outputs[0];
    const size_t frames = values / d_input.frame_values;
    return values % d_input.frame_values == 0 &&
           (output_position + frames * out.frame_values) % out.values_per_item == 0;
}

/// Cuts `available` at the first restart or length tag that disturbs the framing. True if no whole
/// frame comes before it.
bool FrameStream::restarts_now(const Tags& tags, size_t& available)
{
    bool found = false;
    for (const gr::tag_t& tag : tags) {
        if (tag.key != d_restart_key && tag.key != d_length_key)
            continue;
        const size_t at = values_before(tag);
        if (!is_in_step(at, d_outputs[0].position) && at < available) {
            available = at;
            found = true;
        }
    }
    return found && available < d_input.frame_values;
}

/// Nothing, unless this is a length tag with a length.
std::optional<size_t> FrameStream::packet_values(const gr::tag_t& tag) const
{
    constexpr uint64_t longest = uint64_t{1} << 40;
    if (tag.key != d_length_key ||
        !(pmt::is_uint64(tag.value) || (pmt::is_integer(tag.value) && pmt::to_long(tag.value) > 0)))
        return std::nullopt;
    const uint64_t items = pmt::to_uint64(tag.value);
    if (items == 0 || items > longest)
        return std::nullopt;
    return items * d_input.values_per_item;
}

/// Packets of whole frames and items need no care, and go through in large batches.
std::optional<size_t> FrameStream::values_to_ragged_end(const Tags& tags)
{
    if (d_ragged_end)
        return *d_ragged_end - value_offset();
    for (const gr::tag_t& tag : tags)
        if (const auto values = packet_values(tag); values && !is_in_step(*values, 0))
            return values_before(tag) + *values;
    return std::nullopt;
}

void FrameStream::end_packet(const void* input, size_t rest, const Tags& tags,
                             const gr_vector_void_star& outputs)
{
    if (d_part_frame == PartFrame::dropped || rest == 0) {
        if (rest > max_padding && is_worth_logging(++d_ragged_packets))
            d_logger->warn("a packet is not whole frames of {} values: its last {} were dropped",
                           d_input.frame_values, rest);
        drop_part_frame(tags, rest, outputs[0]);
        return;
    }
    if (is_worth_logging(++d_ragged_packets))
        d_logger->warn("a packet is not whole frames of {} bits: {} zeros fill up its last",
                       d_input.frame_values, d_input.frame_values - rest);
    const size_t item_size = input_signature()->sizeof_stream_item(0);
    std::vector<uint8_t> filled((d_input.items_for_a_frame() + 1) * item_size);
    std::memcpy(filled.data(), input,
                (d_input.position + rest) / d_input.values_per_item * item_size);
    put_out(filled.data(), rest, tags, outputs);
    d_ragged_end.reset();
}

/// Afterwards the input stands at the start of a frame, and the output at the start of an item.
void FrameStream::drop_part_frame(const Tags& tags, size_t values, void* output)
{
    for (const gr::tag_t& tag : tags) // but for those of the frame or the packet that is gone
        if (values_before(tag) < values && tag.key != d_restart_key && tag.key != d_length_key)
            d_orphaned_tags.push_back(tag);
    advance_input(values);
    d_ragged_end.reset();
    if (d_outputs[0].position > 0) {
        finish_item(output);
        d_outputs[0].position = 0;
        produce(0, 1);
    }
}

/// Converts the frames that hold these values.
void FrameStream::put_out(const void* input, size_t values, const Tags& tags,
                          const gr_vector_void_star& outputs)
{
    const size_t frames = (values + d_input.frame_values - 1) / d_input.frame_values;
    convert(input, frames, outputs);
    for (const gr::tag_t& tag : d_orphaned_tags)
        forward_tag(tag, 0, outputs.size());
    d_orphaned_tags.clear();
    for (const gr::tag_t& tag : tags)
        if (values_before(tag) < values)
            forward_tag(tag, values_before(tag) / d_input.frame_values, outputs.size());
    advance_input(values);
    for (size_t index = 0; index < outputs.size(); ++index) {
        Port& port = d_outputs[index];
        const size_t end = port.position + frames * port.frame_values;
        port.position = end % port.values_per_item;
        produce(static_cast<int>(index), static_cast<int>(end / port.values_per_item));
    }
}

void FrameStream::forward_tag(gr::tag_t tag, size_t frame, size_t ports)
{
    static const pmt::pmt_t end_of_burst = pmt::intern("tx_eob");
    const std::optional<size_t> packet = packet_values(tag);
    if (packet) {
        d_ragged_end.reset();
        if (!is_in_step(*packet, 0))
            d_ragged_end = tag.offset * d_input.values_per_item + *packet;
    } else if (tag.key == d_length_key && is_worth_logging(++d_bad_lengths)) {
        d_logger->error("a length tag must hold a whole number above 0, but one holds {}",
                        pmt::write_string(tag.value));
    }
    for (size_t port = 0; port < ports; ++port) {
        const Port& out = d_outputs[port];
        if (packet) {
            const size_t spare =
                d_part_frame == PartFrame::filled_up ? d_input.frame_values - 1 : 0;
            const size_t values = (*packet + spare) / d_input.frame_values * out.frame_values;
            tag.value = pmt::from_long(
                static_cast<long>((values + out.values_per_item - 1) / out.values_per_item));
        }
        // A radio stops at this tag, so it must stay behind the whole frame.
        tag.offset = output_offset(port, frame, tag.key == end_of_burst ? out.frame_values - 1 : 0);
        add_item_tag(port, tag);
    }
}

uint64_t FrameStream::output_offset(size_t port, size_t frame, size_t value)
{
    const Port& out = d_outputs[port];
    return nitems_written(port) +
           (out.position + frame * out.frame_values + value) / out.values_per_item;
}

void FrameStream::advance_input(size_t values)
{
    const size_t end = d_input.position + values;
    d_input.position = end % d_input.values_per_item;
    consume(0, static_cast<int>(end / d_input.values_per_item));
}

} // namespace gr::fdpc
