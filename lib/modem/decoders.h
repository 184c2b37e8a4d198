// The decoder for each field that the receiver reads.
#pragma once

#include "decode/packet_decoder.h"
#include "modem/format/layout.h"

#include <functional>
#include <list>

namespace gr::fdpc::modem {

/// A header is one short frame, so a longer search than a body gets costs little.
constexpr int header_list = 1024;

struct FieldDecoder {
    PacketDecoder& packets;
    /// The preset's, if the receiver may ration it. It may not where the user chose the code, the
    /// effort or the strong preset, and need not for a header.
    std::optional<Effort> preset;
};

class Decoders
{
public:
    /// For a mode's code. Its T, max_iter and alpha may change from call to call.
    using SettingsFor = std::function<DecoderSettings(const Code&)>;

    /// `link` is for the link's own code, and may be null.
    Decoders(Decoder* link, SettingsFor settings_for);

    FieldDecoder of(const Layout& layout);

private:
    static constexpr size_t most_kept = 32; // every size of one mode, and the headers

    struct Entry {
        Entry(const Code& code, const DecoderSettings& settings) : decoder(code, settings) {}

        Decoder decoder;
        PacketDecoder packets{decoder, false};
    };

    Entry& entry_for(const Code& code, const DecoderSettings& settings);

    std::optional<PacketDecoder> d_link;
    SettingsFor d_settings_for;
    std::list<Entry> d_recent;
};

} // namespace gr::fdpc::modem
