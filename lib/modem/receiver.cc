// Lets the two formats' listeners take turns, so that neither searches the other's bursts.
#include "modem/receiver.h"

namespace gr::fdpc::modem {
namespace {

/// In half symbols. No burst fits into less.
constexpr int64_t shortest_burst = 2 * (payload_start + 40);

} // namespace

Receiver::Receiver(Decoder* decoder, ModeDecoders::SettingsFor mode_settings, int sps,
                   double max_offset, const Deliver& deliver)
    : d_sps(sps),
      d_modes(std::move(mode_settings), sps, max_offset, noting(deliver)),
      d_window(sps, -d_modes.first_time(0))
{
    if (decoder != nullptr)
        d_other = &d_code.emplace(*decoder, sps, max_offset, noting(deliver));
}

Deliver Receiver::noting(const Deliver& deliver)
{
    return [this, deliver](const ReceivedBurst& burst) {
        if (burst.packet.ok && d_other != nullptr) {
            if ((burst.mode != nullptr) != (d_likelier == &d_modes))
                std::swap(d_likelier, d_other);
            d_other->skip_to(d_likelier->position());
        }
        deliver(burst);
    };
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
    return std::min(d_modes.position(), d_code ? d_code->position() : INT64_MAX);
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
