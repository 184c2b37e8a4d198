// Quantizes frames into their rows, and reads them back.
#include "decode/kernel/frame_rows.h"

#include "decode/kernel/rate_matching.h"
#include "decode/llr_scale.h"

#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/kernel/frame_rows.cc"
#include <hwy/foreach_target.h>

#include "decode/kernel/fit-inl.h"
#include "decode/kernel/quantize_integers-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::fdpc::HWY_NAMESPACE {
namespace {

bool has_heavy_rows(const CodeData& code)
{
    return code.H.edges_without(code.crc_rows) > 32 * (code.H.rows.size() - code.crc_rows);
}

/// How much of eight bits' range a typical magnitude gets, beside the usual.
float gain_of_bytes(const CodeData& code, CheckRule rule)
{
    if (rule == CheckRule::self_corrected)
        return CorrectedBytes::gain(static_cast<float>(code.k()) / static_cast<float>(code.n()));
    // Heavy rows have minima too small to resolve, and work where there is little noise.
    return has_heavy_rows(code) ? 2 : 1;
}

template <class Llr>
class VectorFrameRows final : public FrameRows
{
public:
    VectorFrameRows(const CodeData& code, CheckRule rule)
        : d_code(code),
          d_n(code.H.columns.size()),
          d_sent(code.n()),
          d_group(std::clamp<size_t>(4096 / d_sent, 1, largest_group)),
          d_needs_llrs(rule == CheckRule::sum_product),
          d_gain(sizeof(Llr) == 1 ? gain_of_bytes(code, rule) : 1),
          d_byte_to_short(static_cast<int16_t>(std::lround(5 / std::min(d_gain, 1.0F)))),
          d_short_row(round_up(d_n, 64)),
          d_floats(d_group * d_sent),
          d_sent_rows(code.is_plain ? 0 : d_group * sent_stride()),
          d_rate_matching(code)
    {
    }

    size_t row_size() const override { return d_n * sizeof(Llr); }
    float typical() const override { return d_gain * LlrRange<Llr>::typical; }
    int coarse_step() const override { return d_gain < 1 ? d_byte_to_short : 0; }

    void quantize(const SoftInput& soft, float sign, Batch frames, Prefetcher& next_input) override
    {
        for (size_t first = 0; first < frames.size(); first += d_group) {
            const Batch group(&frames[first], std::min(d_group, frames.size() - first));
            quantize_group(soft, sign * d_gain, group, next_input);
            for (size_t i = 0; i < group.size() && !d_code.is_plain; ++i)
                d_rate_matching.undo(sent_row(group, i), soft.used_bits(group[i].index, d_code.k()),
                                     group[i]);
        }
        if (d_needs_llrs)
            for (Frame& frame : frames)
                scale_to_llrs(frame);
    }

    void dequantize(const Frame& frame, float factor, float* values) const override
    {
        to_floats(frame, frame.posterior, factor, values);
    }

    void read_channel(const Frame& frame, float* values) const override
    {
        to_floats(frame, frame.channel, 1, values);
    }

    void read_channel(const Frame& frame, int16_t* HWY_RESTRICT values) const override
    {
        using Range = LlrRange<int16_t>;
        const auto* llrs = static_cast<const Llr*>(frame.channel);
        if constexpr (std::is_same_v<Llr, int16_t>) {
            std::memcpy(values, llrs, row_size());
        } else if constexpr (std::is_same_v<Llr, int8_t>) {
            const int16_t step = d_byte_to_short;
            for (size_t i = 0, n = d_n; i < n; ++i)
                values[i] = static_cast<int16_t>(llrs[i] * step);
        } else {
            for (size_t i = 0, n = d_n; i < n; ++i)
                values[i] =
                    static_cast<int16_t>(std::clamp(llrs[i] * (float_to_short * Range::typical),
                                                    -Range::max_finite, Range::max_finite));
        }
        if (frame.scale.has_certain)
            for (size_t i = 0; i < d_n; ++i)
                if (llrs[i] == certain || llrs[i] == -certain)
                    values[i] = llrs[i] < 0 ? -INT16_MAX : INT16_MAX;
    }

    Fit fit(const Frame& frame) override
    {
        read_channel(frame, d_short_row.data());
        const size_t unsent = d_code.unsent_columns;
        Fit found = measure_fit(d_short_row.data(), frame.decisions, d_code.is_plain ? d_sent : d_n,
                                std::max<size_t>(d_code.rank() - unsent, 1));
        if (!d_code.is_plain) // each was taken for an erasure, which costs a bit
            found.margin += static_cast<float>(unsent);
        return found;
    }

private:
    static constexpr auto certain = static_cast<Llr>(LlrRange<Llr>::certain);
    /// Each step of quantizing waits long for the one before, so it is done for several frames.
    static constexpr size_t largest_group = 8;
    /// A float frame's typical magnitude is from 1 to 2.
    static constexpr float float_to_short = 0.7F;

    size_t sent_stride() const { return round_up(d_sent, 64); }

    /// Where a frame's values go first, in the order in which they were sent.
    Llr* sent_row(Batch group, size_t i) const
    {
        return d_code.is_plain ? static_cast<Llr*>(group[i].channel)
                               : d_sent_rows.data() + i * sent_stride();
    }

    void quantize_group(const SoftInput& soft, float gain, Batch group, Prefetcher& next_input)
    {
        if (soft.type() == SoftInput::Type::int8)
            quantize_integers<int8_t>(soft, gain, group);
        else if (soft.type() == SoftInput::Type::int16)
            quantize_integers<int16_t>(soft, gain, group);
        else if (soft.type() == SoftInput::Type::float64)
            quantize_floats<double>(soft, gain, group, next_input);
        else
            quantize_floats<float>(soft, gain, group, next_input);
    }

    template <class Value>
    void quantize_floats(const SoftInput& soft, float gain, Batch group, Prefetcher& next_input)
    {
        const size_t n = d_sent;
        const float* floats[largest_group];
        Survey surveys[largest_group];
        Scaling scalings[largest_group];
        for (size_t i = 0; i < group.size(); ++i) {
            if constexpr (std::is_same_v<Value, double>) {
                next_input.fetch(n / 12);
                floats[i] =
                    narrow_frame(soft.frame<double>(group[i].index), n, d_floats.data() + i * n);
            } else {
                floats[i] = soft.frame<float>(group[i].index);
            }
            surveys[i] = survey(floats[i], n);
        }
        for (size_t i = 0; i < group.size(); ++i)
            scalings[i] = choose_scaling<Llr>(surveys[i], n, gain);
        for (size_t i = 0; i < group.size(); ++i) {
            next_input.fetch(n / 40);
            next_output.fetch(n / 80);
            if (std::is_same_v<Value, double> && !is_well_within_floats(surveys[i]))
                quantize_with_care(soft, gain, group, i);
            else
                group[i].scale =
                    quantize_frame(floats[i], n, scalings[i], gain, sent_row(group, i));
        }
    }

    template <class Value>
    void quantize_integers(const SoftInput& soft, float gain, Batch group)
    {
        const size_t n = d_sent;
        const Value* values[largest_group];
        IntegerSurvey surveys[largest_group];
        IntegerScaling scalings[largest_group];
        if constexpr (!std::is_same_v<Llr, float>) {
            for (size_t i = 0; i < group.size(); ++i) {
                values[i] = soft.frame<Value>(group[i].index);
                surveys[i] = survey_integers(values[i], n);
            }
            for (size_t i = 0; i < group.size(); ++i)
                scalings[i] = choose_integer_scaling<Llr>(values[i], n, surveys[i], gain);
        }
        for (size_t i = 0; i < group.size(); ++i) {
            if (std::is_same_v<Llr, float> || scalings[i].fraction == 0) {
                quantize_with_care(soft, gain, group, i);
            } else if constexpr (!std::is_same_v<Llr, float>) {
                scale_integers(values[i], n, scalings[i], sent_row(group, i));
                group[i].scale = {scalings[i].factor, surveys[i].zeros, false};
            }
        }
        next_output.fetch(group.size() / 2);
    }

    HWY_NOINLINE void quantize_with_care(const SoftInput& soft, float gain, Batch group, size_t i)
    {
        float* floats = d_floats.data(); // the group's first frame is done with it
        const int shift = soft.read_floats(group[i].index, floats);
        group[i].scale = quantize_frame(floats, d_sent,
                                        choose_scaling<Llr>(survey(floats, d_sent), d_sent, gain),
                                        gain, sent_row(group, i));
        group[i].scale.shift = static_cast<int16_t>(shift);
    }

    void scale_to_llrs(Frame& frame)
    {
        read_channel(frame, d_short_row.data());
        float gain = llr_gain(d_short_row.data(), d_n, d_code.k());
        if constexpr (std::is_same_v<Llr, float>)
            gain *= float_to_short;
        // About 8 nats. More adds next to nothing, and one check could not overrule an impulse.
        constexpr float most = 5.5F * LlrRange<Llr>::typical;
        auto* llrs = static_cast<Llr*>(frame.channel);
        for (size_t i = 0, n = d_n; i < n; ++i) {
            const Llr scaled = finite_llr<Llr>(static_cast<float>(llrs[i]) * gain, most);
            llrs[i] = std::abs(llrs[i]) == certain ? llrs[i] : scaled;
        }
        frame.scale.factor *= gain;
    }

    void to_floats(const Frame& frame, LlrRow row, float factor, float* HWY_RESTRICT values) const
    {
        const auto* channel = static_cast<const Llr*>(frame.channel);
        const auto* llrs = static_cast<const Llr*>(row);
        for (size_t i = 0, n = d_n; i < n; ++i)
            values[i] = static_cast<float>(llrs[i]) * factor;
        if (frame.scale.has_certain)
            for (size_t i = 0; i < d_n; ++i)
                if (channel[i] == certain || channel[i] == -certain)
                    values[i] = std::copysign(std::numeric_limits<float>::infinity(), values[i]);
    }

    const CodeData& d_code;
    size_t d_n; // every column of H
    size_t d_sent;
    size_t d_group;
    bool d_needs_llrs;
    float d_gain;
    int16_t d_byte_to_short;
    AlignedBuffer<int16_t> d_short_row;
    AlignedBuffer<float> d_floats;
    AlignedBuffer<Llr> d_sent_rows;
    RateMatching<Llr> d_rate_matching;
};

} // namespace

std::unique_ptr<FrameRows> make_vector_frame_rows(const CodeData& code, Arithmetic arithmetic)
{
    return for_llr_type(arithmetic.type, [&](auto llr) -> std::unique_ptr<FrameRows> {
        return std::make_unique<VectorFrameRows<decltype(llr)>>(code, arithmetic.rule);
    });
}

} // namespace gr::fdpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::fdpc {

std::unique_ptr<FrameRows> make_frame_rows(const CodeData& code, Target target,
                                           Arithmetic arithmetic)
{
    return FDPC_FOR_TARGET(target, make_vector_frame_rows)(code, arithmetic);
}

} // namespace gr::fdpc
#endif
