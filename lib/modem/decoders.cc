// Keeps the decoders of the codes that the latest bursts have used.
#include "modem/decoders.h"

#include "code/code_data.h"

namespace gr::fdpc::modem {

Decoders::Decoders(Decoder* link, SettingsFor settings_for)
    : d_settings_for(std::move(settings_for))
{
    if (link != nullptr)
        d_link.emplace(*link, false);
}

FieldDecoder Decoders::of(const Layout& layout)
{
    const std::optional<Header>& header = layout.header();
    if (!header) {
        DecoderSettings settings;
        settings.preset = "fast";
        settings.triage = "none";
        settings.osd_list = header_list;
        return {entry_for(layout.code(), settings).packets, {}};
    }
    if (header->mode == nullptr)
        return {d_link.value(), {}};
    const DecoderSettings settings = d_settings_for(layout.code());
    Entry& entry = entry_for(layout.code(), settings);
    const DecoderSettings before = entry.decoder.settings();
    if (before.T != settings.T)
        entry.decoder.set_T(settings.T);
    if (before.max_iter != settings.max_iter)
        entry.decoder.set_max_iter(settings.max_iter);
    if (before.alpha != settings.alpha)
        entry.decoder.set_alpha(settings.alpha);
    if (settings.preset != "fast" || settings.T.is_given() || settings.max_iter.is_given())
        return {entry.packets, {}};
    return {entry.packets, Effort{static_cast<size_t>(settings.T), settings.max_iter,
                                  static_cast<size_t>(settings.osd_list)}};
}

Decoders::Entry& Decoders::entry_for(const Code& code, const DecoderSettings& settings)
{
    const auto found = std::find_if(d_recent.begin(), d_recent.end(), [&](const Entry& entry) {
        return &CodeData::of(entry.decoder.code()) == &CodeData::of(code);
    });
    if (found == d_recent.end())
        d_recent.emplace_front(code, settings);
    else
        d_recent.splice(d_recent.begin(), d_recent, found);
    if (d_recent.size() > most_kept)
        d_recent.pop_back();
    return d_recent.front();
}

} // namespace gr::fdpc::modem
