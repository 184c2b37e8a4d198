#pragma once

#include "decode/packet_decoder.h"
#include "modem/equalizer.h"

#include <functional>

namespace gr::fdpc::modem {

/// A burst whose header was read.
struct ReceivedBurst {
    uint16_t sequence;
    int64_t time; ///< of its first symbol, in samples
    Channel channel;
    std::optional<Tone> tone;
    size_t impulses;      ///< samples that were blanked
    DecodedPacket packet; ///< `ok` tells whether the CRC holds
    Demodulated signal;
};

/// Finds, demodulates and decodes the bursts in a stream, in memory that the longest one bounds.
class Receiver
{
public:
    using Deliver = std::function<void(const ReceivedBurst&)>;

    Receiver(Decoder& decoder, int sps, double max_offset, Deliver deliver);

    void receive(const Sample* samples, size_t count);
    /// At the end of the stream: makes what it can of a burst that was cut short.
    void flush();
    /// The samples so far, with the silence that flush() added.
    int64_t time() const { return d_window.taken(); }
    /// No burst that is still to be delivered starts before this.
    int64_t settled_time() const { return d_detector.position() * d_sps / 2; }

private:
    bool advance();
    static DecodedPacket decode(PacketDecoder& decoder, Symbols soft, const Samples& symbols,
                                size_t known, Symbols* expected);
    std::optional<Header> read_header();
    void read_directly(Header header, const Symbols& known, ReceivedBurst& burst);
    void read_through_echoes(Header header, const Symbols& known, ReceivedBurst& burst);
    void read_through_moving_echoes(Header header, const Symbols& known, ReceivedBurst& burst);
    void decode_in_passes(Header header, const Symbols& known, Symbols soft, ReceivedBurst& burst);
    void read_payload(Detection detection, Header header);

    Code d_code;
    int d_sps;
    Deliver d_deliver;
    Detector d_detector;
    Tuner d_tuner;
    Equalizer d_equalizer;
    SampleWindow d_window;
    Decoder d_header_decoder;
    PacketDecoder d_headers;
    PacketDecoder d_payloads;
    std::optional<Header> d_header; // of the burst whose samples are awaited
};

} // namespace gr::fdpc::modem
