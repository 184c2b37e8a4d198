// Finds, demodulates and decodes the bursts of both formats in a stream.
#pragma once

#include "modem/code_listener.h"
#include "modem/mode_listener.h"
#include "modem/sequence_gaps.h"

namespace gr::fdpc::modem {

/// Its memory is bounded by the longest burst.
class Receiver final : private Observer
{
public:
    /// With no `decoder` for the link's own code, it hears the modes alone.
    Receiver(Decoder* decoder, ModeDecoders::SettingsFor mode_settings, ListenerSettings settings,
             Deliver deliver);
    Receiver(const Receiver&) = delete; // its listeners point to it
    Receiver& operator=(const Receiver&) = delete;

    void receive(const Sample* samples, size_t count);
    /// At the end of the stream: makes what it can of a burst that was cut short.
    void flush();
    /// The samples so far, with the silence that flush() added.
    int64_t time() const { return d_window.taken(); }
    /// No burst that is still to be delivered starts before this.
    int64_t settled_time() const { return position() * d_sps / 2; }
    /// The bursts that the gaps between sequence numbers reveal.
    uint64_t missing() const { return d_gaps.missing(); }

private:
    void heard_header(const Mode* mode, uint16_t sequence) override;
    void heard_burst(const ReceivedBurst& burst, int64_t first, int64_t clear_end) override;
    bool advance();
    int64_t position() const;

    int d_sps;
    Deliver d_deliver;
    SequenceGaps d_gaps;
    ModeListener d_modes;
    std::optional<CodeListener> d_code;
    SampleWindow d_window;
    // The listener that last received a packet, and the other if there is one.
    Listener* d_likelier = &d_modes;
    Listener* d_other = nullptr;
};

} // namespace gr::fdpc::modem
