// Receives bursts in the link's own code.
#pragma once

#include "modem/equalize/equalizer.h"
#include "modem/listener.h"

namespace gr::fdpc::modem {

class CodeListener final : public Listener
{
public:
    CodeListener(Decoder& decoder, ListenerSettings settings, Observer& observer);

    bool advance(const SampleWindow& window) override;
    bool is_in_burst() const override { return d_header.has_value(); }
    void skip_to(int64_t position) override;

private:
    static DecodedPacket decode(PacketDecoder& decoder, Symbols soft, const Samples& symbols,
                                size_t known, Symbols* expected);
    std::optional<Header> read_header();
    void read_directly(Header header, const Symbols& known, ReceivedBurst& burst);
    void read_through_echoes(Header header, const Symbols& known, ReceivedBurst& burst);
    void read_through_moving_echoes(Header header, const Symbols& known, ReceivedBurst& burst);
    void decode_in_passes(Header header, const Symbols& known, Symbols soft, ReceivedBurst& burst);
    Symbols body_llrs(const Symbols& known, const Demodulated& signal, bool has_echoes);
    void read_payload(const SampleWindow& window, Detection detection, Header header);

    Code d_code;
    Equalizer d_equalizer;
    Decoder d_header_decoder;
    PacketDecoder d_headers;
    PacketDecoder d_payloads;
    std::optional<Header> d_header; // of the burst whose samples are awaited
};

} // namespace gr::fdpc::modem
