// Looks for soft values of the wrong sign, or of none.
#include "decode/sign_check.h"

#include "require.h"

#include <algorithm>
#include <cmath>

namespace gr::fdpc {

std::optional<std::string> advice_on_unsigned(const SoftInput& soft, size_t index, size_t n,
                                              bool ok)
{
    if (soft.has_negative(index))
        return std::nullopt;
    std::vector<float> frame(n);
    soft.read_floats(index, frame.data());
    size_t count = 0;
    double sum = 0;
    for (const float value : frame) {
        sum += std::isfinite(value) ? value : 0;
        count += std::isfinite(value) ? 1 : 0;
    }
    if (count < 32 || sum == 0)
        return std::nullopt;
    // A word of equal bits has no negative value either, but it decodes, and few of its are small.
    const double small = sum / static_cast<double>(2 * count);
    const auto small_count = static_cast<size_t>(std::count_if(
        frame.begin(), frame.end(), [&](float value) { return value >= 0 && value < small; }));
    if (ok && small_count < count / 4)
        return std::nullopt;
    return "no soft value is negative, but they need a sign, and 0 is an erasure. For hard bits, "
           "pass 2 * bit - 1; for unsigned bytes, subtract 128";
}

std::optional<std::string> SignCheck::watch(const Decoder& decoder, const SoftInput& soft,
                                            const bool* ok, size_t frames)
{
    const size_t n = decoder.code().n();
    for (size_t frame = 0; frame < std::min<size_t>(frames, 4) && !d_advised; ++frame) {
        if (auto advice = advice_on_unsigned(soft, frame, n, ok[frame])) {
            d_advised = true;
            return advice;
        }
    }
    // Flipping "decodes" a few percent of garbage, so one success does not clear the suspicion.
    constexpr int suspicious = 3;
    int probes_left = 8; // keeps the cost small on a stream of noise
    for (size_t frame = 0; frame < frames && !d_advised; ++frame) {
        d_suspicion = std::clamp(d_suspicion + (ok[frame] ? -2 : 1), 0, 2 * suspicious);
        if (ok[frame] || d_suspicion < suspicious || probes_left-- <= 0)
            continue;
        const bool decodes = negation_decodes(decoder, soft, frame);
        d_recent_negations = (d_recent_negations << 1 | (decodes ? 1 : 0)) & 0xFF;
        d_advised = __builtin_popcount(d_recent_negations) >= 6;
        if (d_advised)
            return text("frames keep failing, but their negation decodes: the soft values have "
                        "the opposite sign. Set positive_bit=",
                        1 - decoder.settings().positive_bit,
                        ", or look for a 180-degree phase error");
    }
    return std::nullopt;
}

bool SignCheck::negation_decodes(const Decoder& decoder, const SoftInput& soft, size_t index)
{
    if (!d_negating_decoder) {
        DecoderSettings plain = DecoderSettings::of(decoder.code(), decoder.settings().preset);
        plain.T = plain.osd_order = 0;
        plain.positive_bit = 1 - decoder.settings().positive_bit;
        d_negating_decoder.emplace(decoder.code(), plain);
    }
    bool ok = false;
    DecoderOutput output;
    output.ok = &ok;
    std::vector<float> frame(decoder.code().n());
    soft.read_floats(index, frame.data());
    d_negating_decoder->decode(frame.data(), 1, output);
    return ok;
}

} // namespace gr::fdpc
