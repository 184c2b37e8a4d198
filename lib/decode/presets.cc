// benchmarks/flex.py and standards.py measure what these choices give, and take others to try.
#include "decode/presets.h"

#include "code/code_data.h"
#include "decode/kernel/llr_range.h"
#include "require.h"

#include <algorithm>

namespace gr::fdpc {
namespace {

/// Up to here, a search finds more than restarts of min-sum do in the same time.
constexpr size_t few_checks = 80;

/// The rank of H.
size_t checks_of(const Code& code) { return CodeData::of(code).rank(); }

/// Copies of a bit are added up before they are decoded, and so do not count.
size_t length_of(const Code& code) { return CodeData::of(code).distinct_sent(); }

bool has_light_columns(const CodeData& code, size_t ignored_rows)
{
    const size_t rows = code.H.rows.size() - ignored_rows;
    return std::all_of(code.H.columns.begin(), code.H.columns.end(), [&](const Indices& column) {
        return column.size() <= 4 || column[4] >= rows;
    });
}

/// For plain min-sum, they stay within a few percent of float32's errors only while few posteriors
/// saturate. Heavy columns need sixteen, as does the noise that a low rate works in.
bool suits_eight_bits(const Code& code)
{
    // A CRC passes no messages, and counts here as the message bits that it took.
    const CodeData& data = CodeData::of(code);
    return has_light_columns(data, data.crc_rows) &&
           static_cast<double>(data.k() + data.crc_rows) / code.n() >= 0.6;
}

CheckRule rule_of(const DecoderSettings& settings)
{
    if (settings.sum_product)
        return CheckRule::sum_product;
    return settings.self_corrected ? CheckRule::self_corrected : CheckRule::min_sum;
}

void use_self_correction(DecoderSettings& settings, int max_iter, int T)
{
    settings.self_corrected = true;
    settings.alpha = 0.94;
    settings.max_iter = max_iter;
    settings.T = T;
}

void use_list(DecoderSettings& settings, int size)
{
    settings.osd_order = 3;
    settings.osd_list = size;
}

void choose_fast(const Code& code, DecoderSettings& settings)
{
    const size_t checks = checks_of(code);
    const size_t n = length_of(code);
    const bool is_standard = CodeData::of(code).family == Family::standard;
    const bool is_unasked = CodeData::of(code).family != Family::other;
    // Unasked, this preset must suit QAM and fading too. With fewer parity bits, too many of their
    // frames look like noise.
    if (is_unasked && n >= code.k() + size_t{128})
        settings.triage = "noise";
    else if (!is_unasked && checks > 24) // with fewer, the search costs little
        settings.triage = "weak";
    if (!is_unasked && suits_eight_bits(code) && checks <= 256) {
        settings.T = 0;
        settings.max_iter = n < 512 ? 5 : 10;
        use_list(settings, checks <= few_checks && code.crc_rows() == 0 ? 32 : 256);
    } else if (checks <= few_checks) {
        settings.T = 0;
        settings.max_iter = 10;
        settings.alpha = 0.8;
        use_list(settings, checks <= 24 ? 32 : 256);
    } else if (checks <= 256) {
        use_self_correction(settings, 30, 64);
        // Only a search corrects errors with a CRC. The others just check it.
        if (code.crc_rows() > 0 || (is_standard && checks <= 160))
            use_list(settings, 256);
    } else if (n <= (code.rate() < 0.4 ? 768 : 4096)) {
        use_self_correction(settings, 50, 32);
    } else { // triage cannot tell noise at a low rate, where it would get every guess
        // Flex codes are designed for few iterations, and the standards' are not.
        use_self_correction(settings, is_standard ? 100 : 50, 0);
    }
}

void choose_strong(const Code& code, DecoderSettings& settings)
{
    const size_t checks = checks_of(code);
    const size_t n = length_of(code);
    // Elsewhere self-correction does as well or better, in half the time.
    settings.sum_product = n > 2048 && code.rate() < (n > 4096 ? 0.85 : 0.7);
    if (checks <= few_checks) {
        use_self_correction(settings, 20, 0);
        use_list(settings, checks <= 24 ? 256 : checks <= 40 ? 2048 : 32768);
    } else if (n <= 4096) {
        use_self_correction(settings, 60, n > 1024 ? 128 : 1024);
        if (checks <= 160 || (checks <= 256 && (suits_eight_bits(code) || code.crc_rows() > 0)))
            use_list(settings, 4096);
    } else {
        use_self_correction(settings, 200, n > 8192 ? 0 : 32);
    }
}

template <class Visit>
void for_each_optional(Visit visit)
{
    using S = DecoderSettings;
    const auto each = [&](auto... setting) { (visit(setting), ...); };
    each(&S::T, &S::max_iter, &S::alpha, &S::osd_order, &S::self_corrected, &S::osd_list,
         &S::triage, &S::sum_product);
}

} // namespace

Arithmetic arithmetic_of(const Code& code, const DecoderSettings& settings)
{
    const CheckRule rule = rule_of(settings);
    if (settings.precision == "float32")
        return {LlrType::float32, rule};
    const CodeData& data = CodeData::of(code);
    const bool is_fast = settings.preset == "fast";
    bool fits = false;
    if (rule == CheckRule::self_corrected) // copies of a bit would be rounded twice
        fits = is_fast && settings.alpha >= CorrectedBytes::least_alpha &&
               code.rate() >= CorrectedBytes::least_rate && data.n() == data.distinct_sent();
    else if (rule == CheckRule::min_sum && settings.max_iter <= 10) // a long run saturates too
        fits = suits_eight_bits(code) || (is_fast && checks_of(code) <= few_checks &&
                                          has_light_columns(data, data.dense_rows));
    return {fits ? LlrType::int8 : LlrType::int16, rule};
}

bool may_leave_layers(const DecoderSettings& settings)
{
    // Rows that share columns need more iterations, which a short run does not have.
    return settings.preset != "paper" && settings.max_iter >= 30;
}

DecoderSettings DecoderSettings::of(const Code& code, const std::string& preset)
{
    const CodeData& data = CodeData::of(code);
    DecoderSettings settings;
    settings.is_complete = true;
    settings.preset = preset != "auto" ? preset : data.family != Family::other ? "fast" : "paper";
    if (settings.preset == "paper")
        return settings;
    if (settings.preset == "fast")
        choose_fast(code, settings);
    else if (settings.preset == "strong")
        choose_strong(code, settings);
    else
        refuse("preset must be 'paper', 'fast' or 'strong', not '", preset, "'");
    for_each_optional(
        [&](auto setting) { settings.*setting = unset((settings.*setting).value()); });
    return settings;
}

DecoderSettings completed(const Code& code, const DecoderSettings& given)
{
    const DecoderSettings chosen = DecoderSettings::of(code, given.preset);
    DecoderSettings settings = given;
    const DecoderSettings before = given.is_complete ? chosen : DecoderSettings();
    for_each_optional([&](auto setting) {
        // A value that was written through a reference is given too.
        const auto& value = (given.*setting).value();
        if ((given.*setting).is_given() || value != (before.*setting).value())
            settings.*setting = value;
        else
            settings.*setting = chosen.*setting;
    });
    settings.preset = chosen.preset;
    settings.is_complete = true;
    settle_sum_product(code, settings);
    return settings;
}

void settle_sum_product(const Code& code, DecoderSettings& settings)
{
    if (!settings.sum_product.is_given())
        settings.sum_product =
            unset(DecoderSettings::of(code, settings.preset).sum_product &&
                  !settings.alpha.is_given() && !settings.self_corrected.is_given());
}

} // namespace gr::fdpc
