// benchmarks/flex.py measures what these choices give, and takes other settings to try.
#include "decode/presets.h"

#include "code/code_data.h"
#include "require.h"

namespace gr::fdpc {
namespace {

void choose_fast(const CodeData& code, DecoderSettings& settings)
{
    const size_t checks = code.H.columns.size() - code.k();
    const bool is_short = checks <= 80;
    settings.max_iter = is_short ? 10 : checks <= 256 ? 30 : 50;
    settings.T = is_short || code.n() > 4096 ? 0 : checks <= 256 ? 64 : 32;
    settings.osd_order = is_short ? 3 : 0;
    settings.osd_list = !is_short ? 0 : checks <= 24 ? 32 : 256;
}

void choose_strong(const CodeData& code, DecoderSettings& settings)
{
    const size_t checks = code.H.columns.size() - code.k();
    const bool is_short = checks <= 80;
    settings.max_iter = is_short ? 20 : code.n() > 4096 ? 200 : 60;
    settings.T = is_short || code.n() > 16384 ? 0 : code.n() > 1024 ? 128 : 1024;
    settings.osd_order = checks <= 160 ? 3 : 0;
    settings.osd_list = checks > 160   ? 0
                        : checks <= 24 ? 256
                        : checks <= 40 ? 2048
                        : is_short     ? 32768
                                       : 4096;
}

} // namespace

DecoderSettings DecoderSettings::of(const Code& code, const std::string& preset)
{
    const CodeData& data = CodeData::of(code);
    DecoderSettings settings;
    settings.is_complete = true;
    settings.preset = preset != "auto" ? preset : data.is_flex ? "fast" : "paper";
    if (settings.preset == "paper")
        return settings;
    settings.self_corrected = true;
    settings.alpha = 0.94;
    if (settings.preset == "fast")
        choose_fast(data, settings);
    else if (settings.preset == "strong")
        choose_strong(data, settings);
    else
        refuse("preset must be 'paper', 'fast' or 'strong', not '", preset, "'");
    return settings;
}

DecoderSettings completed(const Code& code, const DecoderSettings& given)
{
    const DecoderSettings chosen = DecoderSettings::of(code, given.preset);
    DecoderSettings settings = given;
    const auto complete = [&](auto... setting) {
        const DecoderSettings untouched;
        ((settings.*setting =
              given.*setting == untouched.*setting ? chosen.*setting : given.*setting),
         ...);
    };
    using S = DecoderSettings;
    if (!given.is_complete)
        complete(&S::T, &S::max_iter, &S::alpha, &S::osd_order, &S::self_corrected, &S::osd_list);
    settings.preset = chosen.preset;
    settings.is_complete = true;
    return settings;
}

} // namespace gr::fdpc
