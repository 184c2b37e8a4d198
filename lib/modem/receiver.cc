// Lets the two formats' listeners take turns, so that neither searches the other's bursts.
#include "modem/receiver.h"

namespace gr::fdpc::modem {
namespace {

/// In half symbols. No burst fits into less.
constexpr int64_t shortest_burst = 2 * (payload_start + 40);

} // namespace

Receiver::Receiver(Decoder* decoder, ModeDecoders::SettingsFor mode_settings,
                   ListenerSettings settings, Deliver deliver)
    : d_sps(settings.sps),
      d_deliver(std::move(deliver)),
      d_modes(std::move(mode_settings), settings, *this),
      d_window(settings.sps, -d_modes.first_time(0))
{
    if (decoder != nullptr)
        d_other = &d_code.emplace(*decoder, settings, static_cast<Observer&>(*this));
}

void Receiver::heard_header(const Mode* mode, uint16_t sequence)
{
    d_gaps.add(sequence, mode != nullptr ? 1 : 0);
}

void Receiver::heard_burst(const ReceivedBurst& burst, int64_t first, int64_t clear_end)
{
    if (burst.packet.ok && d_other != nullptr) {
        if ((burst.mode != nullptr) != (d_likelier == &d_modes))
            std::swap(d_likelier, d_other);
        // It may be far behind, at the start of a long burst that this one lay within.
        if (d_other->position() + shortest_burst >= first)
            d_other->skip_to(clear_end);
    }
    d_deliver(burst);
}

void Receiver::receive(const Sample* samples, size_t count)
{
    d_window.append(samples, count);
    while (advance()) {
    }
    d_window.forget_before(d_modes.first_time(position()));
}

void Receiver::flush()
{
    const int64_t end = 2 * time() / d_sps;
    const Samples silence(4096);
    while (position() < end)
        receive(silence.data(), silence.size());
}

int64_t Receiver::position() const
{
    return std::min(d_modes.settled_position(), d_code ? d_code->position() : INT64_MAX);
}

/// False if the next step needs more samples.
bool Receiver::advance()
{
    if (d_other == nullptr)
        return d_likelier->advance(d_window);
    Listener* first = d_likelier;
    Listener* second = d_other;
    if (second->position() + (second->is_in_burst() ? 0 : shortest_burst) < first->position())
        std::swap(first, second);
    return first->advance(d_window) || (!first->is_in_burst() && second->advance(d_window));
}

} // namespace gr::fdpc::modem
