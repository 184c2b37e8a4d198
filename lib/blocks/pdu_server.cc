// Checks each PDU, and turns the bad ones away.
#include "blocks/pdu_server.h"

#include "blocks/dictionary.h"
#include "require.h"

namespace gr::fdpc {
namespace {

/// pmt::is_dict takes any pair for a dictionary in some releases of GNU Radio.
bool is_dictionary(pmt::pmt_t list)
{
    while (pmt::is_pair(list) && pmt::is_pair(pmt::car(list)))
        list = pmt::cdr(list);
    return pmt::is_null(list);
}

bool has_metadata(const pmt::pmt_t& message)
{
    return pmt::is_pair(message) && is_dictionary(pmt::car(message));
}

} // namespace

Pdu::Pdu(const pmt::pmt_t& message)
{
    if (!has_metadata(message))
        refuse("a PDU must be a pair of a metadata dictionary and a vector");
    metadata = pmt::car(message);
    data = pmt::cdr(message);
}

const uint8_t* Pdu::bytes() const
{
    if (!pmt::is_u8vector(data))
        refuse("the PDU's data must be bytes (a u8vector)");
    size_t size = 0;
    return pmt::u8vector_elements(data, size);
}

const float* Pdu::floats() const
{
    if (!pmt::is_f32vector(data))
        refuse("the PDU's data must be soft values (an f32vector)");
    size_t size = 0;
    return pmt::f32vector_elements(data, size);
}

pmt::pmt_t make_pdu(const pmt::pmt_t& metadata, const std::vector<uint8_t>& bytes)
{
    return pmt::cons(metadata, pmt::init_u8vector(bytes.size(), bytes));
}

pmt::pmt_t with_report(const pmt::pmt_t& metadata, const DecodedPacket& packet)
{
    return with_entries(
        metadata, {{"ok", pmt::from_bool(packet.ok)},
                   {"iterations", pmt::from_long(packet.iterations)},
                   {"flips", pmt::from_long(static_cast<long>(packet.flips))},
                   {"corrected_bits", pmt::from_long(static_cast<long>(packet.corrected_bits))}});
}

PduServer::PduServer()
{
    const pmt::pmt_t in_port = pmt::intern("in");
    message_port_register_in(in_port);
    message_port_register_out(d_fail_port);
    set_msg_handler(in_port, [this](const pmt::pmt_t& message) { receive(message); });
}

/// A notice of this run's end that was left unread would end the next.
bool PduServer::stop()
{
    while (delete_head_nowait(pmt::intern("system"))) {
    }
    return true;
}

void PduServer::receive(const pmt::pmt_t& message)
{
    try {
        serve(Pdu(message));
    } catch (const std::exception& error) {
        d_logger->error("a malformed PDU goes to the fail port: {}", error.what());
        turn_away(message, error.what());
    }
}

void PduServer::turn_away(const pmt::pmt_t& message, const char* error)
{
    // Blocks behind the port expect a PDU, so any other message travels in its metadata.
    pmt::pmt_t metadata = has_metadata(message) ? pmt::car(message) : pmt::make_dict();
    const bool is_pdu = has_metadata(message) && pmt::is_uniform_vector(pmt::cdr(message));
    if (!is_pdu)
        metadata = with_entries(metadata, {{"message", message}});
    metadata = with_entries(metadata, {{"ok", pmt::PMT_F}, {"error", pmt::intern(error)}});
    message_port_pub(d_fail_port,
                     is_pdu ? pmt::cons(metadata, pmt::cdr(message)) : make_pdu(metadata, {}));
}

} // namespace gr::fdpc
