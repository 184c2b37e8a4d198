// What Lanes does to a frame's own rows, whichever way its vectors are filled.
#if defined(FDPC_FRAME_ROWS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef FDPC_FRAME_ROWS_INL_H
#undef FDPC_FRAME_ROWS_INL_H
#else
#define FDPC_FRAME_ROWS_INL_H
#endif

#include "decode/kernel/fit-inl.h"
#include "decode/kernel/quantize_integers-inl.h"
#include "decode/kernel/rate_matching.h"
#include "decode/llr_scale.h"

#include <limits>
#include <utility>

HWY_BEFORE_NAMESPACE();
namespace gr::fdpc::HWY_NAMESPACE {

HWY_INLINE void unpack_bits(const uint8_t* packed, size_t first, size_t length, uint8_t* bits)
{
    const hn::ScalableTag<uint8_t> d;
    if (length < hn::Lanes(d)) {
        for (size_t i = 0; i < length; ++i)
            bits[i] = packed[(first + i) / 8] >> (first + i) % 8 & 1;
        return;
    }
    for (size_t next = 0; next < length; next += hn::Lanes(d)) {
        const size_t i = std::min(next, length - hn::Lanes(d)); // the last may overlap
        const size_t shift = (first + i) % 8;
        uint64_t window = 0;
        std::memcpy(&window, packed + (first + i) / 8, sizeof window);
        if (shift != 0)
            window = window >> shift | uint64_t{packed[(first + i) / 8 + 8]} << (64 - shift);
        const auto ones = hn::LoadMaskBits(d, reinterpret_cast<const uint8_t*>(&window));
        hn::StoreU(hn::IfThenElseZero(ones, hn::Set(d, 1)), d, bits + i);
    }
}

inline bool has_heavy_rows(const CodeData& code)
{
    const size_t rows = code.H.rows.size() - code.crc_rows;
    size_t edges = 0;
    for (size_t row = 0; row < rows; ++row)
        edges += code.H.rows[row].size();
    return edges > 32 * rows;
}

template <class Llr>
class FrameRows : public Lanes
{
public:
    FrameRows(const CodeData& code, CheckRule rule)
        : d_n(code.H.columns.size()),
          d_code(code),
          d_sent(code.n()),
          d_needs_llrs(rule == CheckRule::sum_product),
          d_gain(sizeof(Llr) == 1 && has_heavy_rows(code) ? 2 : 1),
          d_short_row(round_up(d_n, 64)),
          d_floats(group * d_sent),
          d_sent_row(code.is_plain ? 0 : d_sent + 64),
          d_rate_matching(code)
    {
    }

    size_t row_size() const override { return d_n * sizeof(Llr); }

    void quantize(const SoftInput& soft, float sign, Frame* const* frames,
                  size_t frame_count) override
    {
        if (d_code.is_plain) {
            for (size_t first = 0; first < frame_count; first += group)
                quantize_group(soft, sign * d_gain, frames + first,
                               std::min(group, frame_count - first));
        } else {
            for (size_t i = 0; i < frame_count; ++i) {
                auto* channel =
                    static_cast<Llr*>(std::exchange(frames[i]->channel, d_sent_row.data()));
                quantize_group(soft, sign * d_gain, frames + i, 1);
                frames[i]->channel = channel;
                d_rate_matching.undo(d_sent_row.data(),
                                     soft.used_bits(frames[i]->index, d_code.k()), *frames[i]);
            }
        }
        if (d_needs_llrs)
            for (size_t i = 0; i < frame_count; ++i)
                scale_to_llrs(*frames[i]);
    }

    void unpack(const Frames& frames, size_t first, size_t length, uint8_t* bits,
                size_t stride) const override
    {
        for (const Frame* frame : frames)
            unpack_bits(frame->decisions, first, length, bits + frame->index * stride);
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
            for (size_t i = 0, n = d_n; i < n; ++i)
                values[i] = static_cast<int16_t>(llrs[i] * 5);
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

protected:
    static constexpr auto certain = static_cast<Llr>(LlrRange<Llr>::certain);
    const size_t d_n; // every column of H

private:
    /// Each step of quantizing waits long for the one before, so it is done for several frames.
    static constexpr size_t group = 8;
    /// A float frame's typical magnitude is from 1 to 2.
    static constexpr float float_to_short = 0.7F;

    void quantize_group(const SoftInput& soft, float gain, Frame* const* frames, size_t count)
    {
        if (soft.type() == SoftInput::Type::int8)
            quantize_integers<int8_t>(soft, gain, frames, count);
        else if (soft.type() == SoftInput::Type::int16)
            quantize_integers<int16_t>(soft, gain, frames, count);
        else if (soft.type() == SoftInput::Type::float64)
            quantize_floats<double>(soft, gain, frames, count);
        else
            quantize_floats<float>(soft, gain, frames, count);
    }

    template <class Value>
    void quantize_floats(const SoftInput& soft, float gain, Frame* const* frames, size_t count)
    {
        const size_t n = d_sent;
        const float* floats[group];
        Survey surveys[group];
        Scaling scalings[group];
        for (size_t i = 0; i < count; ++i) {
            if constexpr (std::is_same_v<Value, double>) {
                next_input.fetch(n / 12);
                floats[i] =
                    narrow_frame(soft.frame<double>(frames[i]->index), n, d_floats.data() + i * n);
            } else {
                floats[i] = soft.frame<float>(frames[i]->index);
            }
            surveys[i] = survey(floats[i], n);
        }
        for (size_t i = 0; i < count; ++i)
            scalings[i] = choose_scaling<Llr>(surveys[i], n, gain);
        for (size_t i = 0; i < count; ++i) {
            next_input.fetch(n / 40);
            next_output.fetch(n / 80);
            if (std::is_same_v<Value, double> && !is_well_within_floats(surveys[i]))
                quantize_with_care(soft, gain, *frames[i]);
            else
                frames[i]->scale = quantize_frame(floats[i], n, scalings[i], gain,
                                                  static_cast<Llr*>(frames[i]->channel));
        }
    }

    template <class Value>
    void quantize_integers(const SoftInput& soft, float gain, Frame* const* frames, size_t count)
    {
        const size_t n = d_sent;
        IntegerSurvey surveys[group];
        IntegerScaling scalings[group] = {};
        if constexpr (!std::is_same_v<Llr, float>) {
            for (size_t i = 0; i < count; ++i)
                surveys[i] = survey_integers(soft.frame<Value>(frames[i]->index), n);
            for (size_t i = 0; i < count; ++i)
                scalings[i] = choose_integer_scaling<Value, Llr>(surveys[i], n, gain);
        }
        for (size_t i = 0; i < count; ++i) {
            if (scalings[i].fraction == 0) {
                quantize_with_care(soft, gain, *frames[i]);
            } else if constexpr (!std::is_same_v<Llr, float>) {
                next_output.fetch(1);
                scale_integers(soft.frame<Value>(frames[i]->index), n, scalings[i],
                               static_cast<Llr*>(frames[i]->channel));
                frames[i]->scale = {scalings[i].factor, surveys[i].zeros, false};
            }
        }
    }

    HWY_NOINLINE void quantize_with_care(const SoftInput& soft, float gain, Frame& frame)
    {
        float* floats = d_floats.data(); // the group's first frame is done with it
        const int shift = soft.read_floats(frame.index, floats);
        frame.scale = quantize_frame(floats, d_sent,
                                     choose_scaling<Llr>(survey(floats, d_sent), d_sent, gain),
                                     gain, static_cast<Llr*>(frame.channel));
        frame.scale.shift = static_cast<int16_t>(shift);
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
    size_t d_sent;
    bool d_needs_llrs;
    /// Heavy rows have minima too small for 8 bits to resolve, and work where there is little
    /// noise.
    float d_gain;
    AlignedBuffer<int16_t> d_short_row;
    AlignedBuffer<float> d_floats;
    AlignedBuffer<Llr> d_sent_row;
    RateMatching<Llr> d_rate_matching;
};

} // namespace gr::fdpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
