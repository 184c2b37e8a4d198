// Keeps a decoder for each of the codes that the latest bursts have named.
#pragma once

#include "decode/packet_decoder.h"

#include <functional>
#include <list>

namespace gr::fdpc::modem {

class ModeDecoders
{
public:
    /// Its T, max_iter and alpha may change from call to call.
    using SettingsFor = std::function<DecoderSettings(const Code&)>;

    explicit ModeDecoders(SettingsFor settings_for) : d_settings_for(std::move(settings_for)) {}

    PacketDecoder& of(const Code& code)
    {
        const DecoderSettings settings = d_settings_for(code);
        const auto found = std::find_if(d_recent.begin(), d_recent.end(), [&](const Entry& entry) {
            return entry.decoder.code().description() == code.description();
        });
        if (found == d_recent.end())
            d_recent.emplace_front(code, settings);
        else
            d_recent.splice(d_recent.begin(), d_recent, found);
        if (d_recent.size() > most_kept)
            d_recent.pop_back();
        Entry& entry = d_recent.front();
        const DecoderSettings before = entry.decoder.settings();
        if (before.T != settings.T)
            entry.decoder.set_T(settings.T);
        if (before.max_iter != settings.max_iter)
            entry.decoder.set_max_iter(settings.max_iter);
        if (before.alpha != settings.alpha)
            entry.decoder.set_alpha(settings.alpha);
        return entry.packets;
    }

private:
    static constexpr size_t most_kept = 16;

    struct Entry {
        Entry(const Code& code, const DecoderSettings& settings) : decoder(code, settings) {}

        Decoder decoder;
        PacketDecoder packets{decoder, false};
    };

    SettingsFor d_settings_for;
    std::list<Entry> d_recent;
};

} // namespace gr::fdpc::modem
