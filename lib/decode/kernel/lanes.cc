#include "decode/kernel/lanes.h"

#include "simd/aligned_buffer.h"

#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/kernel/lanes.cc"
#include <hwy/foreach_target.h>

#include "decode/kernel/check_update-inl.h"
#include "decode/kernel/quantize-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::fdpc::HWY_NAMESPACE {
namespace {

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

template <class Llr>
class VectorLanes final : public Lanes
{
    using Math = MinSum<Llr>;
    using D = typename Math::D;
    static constexpr size_t lanes = lane_count<Llr>;
    static constexpr auto certain = static_cast<Llr>(LlrRange<Llr>::certain);
    static_assert(lanes <= max_lanes);
    /// Holds as many of one lane's decisions as it has bits.
    using Word = hwy::MakeUnsigned<Llr>;
    static constexpr size_t word_bits = 8 * sizeof(Word);

public:
    explicit VectorLanes(const CodeData& code)
        : d_n(code.H.columns.size()),
          d_gain(sizeof(Llr) == 1 && code.H.edges > 32 * code.H.rows.size() ? 2 : 1),
          d_words(round_up(d_n, 128) / word_bits),
          d_posteriors(d_words * word_bits * lanes),
          d_frozen_posteriors(d_n * lanes),
          d_decisions(d_words * lanes),
          d_channel(d_n * lanes),
          d_messages(code.H.edges * lanes),
          d_unwanted_row(row_size() + decisions_size(d_n))
    {
        d_bits.reserve(code.H.edges); // the runs point into it
        for (const Indices& layer : code.layers)
            schedule_layer(code.H, layer);
    }

    size_t count() const override { return lanes; }
    size_t row_size() const override { return d_n * sizeof(Llr); }

    void quantize(const float* soft, float sign, Frame* const* frames, size_t frame_count) override
    {
        // Each step waits long for the one before, so it is done for several frames at a time.
        constexpr size_t group = 8;
        const size_t n = d_n;
        const float gain = sign * d_gain;
        for (size_t first = 0; first < frame_count; first += group, frames += group) {
            const size_t size = std::min(group, frame_count - first);
            Survey surveys[group];
            Scaling scalings[group];
            for (size_t i = 0; i < size; ++i)
                surveys[i] = survey(soft + frames[i]->index * n, n);
            for (size_t i = 0; i < size; ++i)
                scalings[i] = choose_scaling<Llr>(surveys[i], n, gain);
            for (size_t i = 0; i < size; ++i) {
                next_input.fetch(n / 40);
                next_output.fetch(n / 80);
                frames[i]->scale = quantize_frame(soft + frames[i]->index * n, n, scalings[i], gain,
                                                  static_cast<Llr*>(frames[i]->channel));
            }
        }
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

    void load(const Frame* const* frames, size_t frame_count, RunOptions options) override
    {
        if (options.alpha != d_options.alpha)
            d_math = Math(options.alpha);
        d_options = options;
        d_iteration = options.only_iteration ? Iteration::only : Iteration::first;
        d_with_erasures = 0;
        d_any_certain = false;
        const Llr* rows[lanes] = {};
        for (size_t lane = 0; lane < frame_count; ++lane) {
            rows[lane] = static_cast<const Llr*>(frames[lane]->channel);
            d_with_erasures |= frames[lane]->scale.erased != 0 ? lane_bit(lane) : 0;
            d_any_certain |= frames[lane]->scale.has_certain;
        }
        std::fill(rows + frame_count, rows + lanes, rows[0]);
        rows_to_lanes(rows, d_n, d_posteriors.data());
        if (d_any_certain || d_with_erasures != 0)
            std::memcpy(d_channel.data(), d_posteriors.data(), d_n * lanes * sizeof(Llr));
    }

    void flip(size_t lane, uint32_t bit) override
    {
        Llr& llr = d_posteriors.data()[bit * lanes + lane];
        llr = static_cast<Llr>(0 - llr); // not -llr, which would make a float's 0 negative
    }

    void iterate() override
    {
        for (const auto& [run, kernel] : d_schedule)
            kernel.update[static_cast<size_t>(d_iteration)](run, d_math, d_posteriors.data(),
                                                            next_input);
        d_iteration = Iteration::later;
        if (d_any_certain)
            restore_certain_bits();
    }

    void add_posteriors(float weight, float* HWY_RESTRICT sums) const override
    {
        const Llr* posteriors = d_posteriors.data();
        for (size_t i = 0, end = d_n * lanes; i < end; ++i)
            sums[i] += weight * static_cast<float>(posteriors[i]);
    }

    LaneMask unsolved(LaneMask wanted) const override
    {
        LaneMask failed = 0;
        for (const auto& [run, kernel] : d_schedule) {
            failed |= to_lane_mask(Math::is_negative(kernel.failed(run, d_posteriors.data())));
            if ((failed & wanted) == wanted)
                return wanted;
        }
        if (d_with_erasures != 0)
            failed |= undetermined() & d_with_erasures;
        return failed & wanted;
    }

    void freeze(LaneMask finished) override
    {
        const hn::RebindToUnsigned<D> du;
        const auto mask = from_lane_mask(finished);
        const Llr* posteriors = d_posteriors.data();
        Word* decisions = d_decisions.data();
        for (size_t i = 0, end = d_words * lanes; i < end; i += lanes)
            hn::Store(hn::IfThenElse(hn::RebindMask(du, mask),
                                     pack_signs(posteriors + i * word_bits),
                                     hn::Load(du, decisions + i)),
                      du, decisions + i);
        if (!d_options.soft_output)
            return;
        Llr* frozen = d_frozen_posteriors.data();
        for (size_t i = 0, end = d_n * lanes; i < end; i += lanes)
            hn::Store(
                hn::IfThenElse(mask, hn::Load(D(), posteriors + i), hn::Load(D(), frozen + i)), D(),
                frozen + i);
    }

    void store(Frame* const* frames, LaneMask which, LaneMask failed) override
    {
        store_rows(d_decisions.data(), d_words, frames, &Frame::decisions, which);
        if (d_options.soft_output)
            store_rows(d_frozen_posteriors.data(), d_n, frames, &Frame::posterior, which);
        else if (failed != 0)
            store_rows(d_posteriors.data(), d_n, frames, &Frame::posterior, failed);
    }

private:
    /// A layer's checks share no bit, so they may be regrouped by degree.
    void schedule_layer(const Matrix& H, Indices layer)
    {
        const bool outgrows_cache = H.edges * lanes * sizeof(Llr) > second_level_cache;
        std::stable_sort(layer.begin(), layer.end(), [&](uint32_t a, uint32_t b) {
            return H.rows[a].size() < H.rows[b].size();
        });
        for (const uint32_t check : layer) {
            const size_t degree = H.rows[check].size();
            if (d_schedule.empty() || d_schedule.back().first.degree != degree)
                d_schedule.emplace_back(CheckRun<Llr>{degree, 0, d_bits.data() + d_bits.size(),
                                                      d_messages.data() + d_bits.size() * lanes},
                                        CheckKernel<Llr>::choose(degree, outgrows_cache));
            ++d_schedule.back().first.checks;
            for (const uint32_t bit : H.rows[check])
                d_bits.push_back(bit * lanes);
        }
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

    // Both take the low lanes from the low bytes, as on every little-endian processor.
    static HWY_INLINE LaneMask to_lane_mask(hn::Mask<D> mask)
    {
        LaneMask bits = 0;
        hn::StoreMaskBits(D(), mask, reinterpret_cast<uint8_t*>(&bits));
        return bits;
    }

    static HWY_INLINE hn::Mask<D> from_lane_mask(LaneMask bits)
    {
        return hn::LoadMaskBits(D(), reinterpret_cast<const uint8_t*>(&bits));
    }

    /// The sign bits of word_bits vectors, the first in the lowest bit of each lane.
    static HWY_INLINE auto pack_signs(const Llr* llrs)
    {
        // What a wide shift carries from one lane into the next is overwritten at once.
        const hn::Repartition<uint32_t, D> wide;
        const hn::RebindToUnsigned<D> du;
        const auto sign_bit = hn::BitCast(wide, hn::Set(du, Word{1} << (word_bits - 1)));
        auto packed = hn::Zero(wide);
        for (size_t i = 0; i < word_bits; ++i)
            packed = hn::OrAnd(hn::AndNot(sign_bit, hn::ShiftRight<1>(packed)), sign_bit,
                               hn::BitCast(wide, hn::Load(D(), llrs + i * lanes)));
        return hn::BitCast(du, packed);
    }

    template <class T, class Row>
    void store_rows(const T* vectors, size_t length, Frame* const* frames, Row Frame::*row,
                    LaneMask which)
    {
        T* rows[lanes];
        for (size_t lane = 0; lane < lanes; ++lane) {
            void* target =
                (which & lane_bit(lane)) != 0 ? frames[lane]->*row : d_unwanted_row.data();
            rows[lane] = static_cast<T*>(target);
        }
        lanes_to_rows(vectors, length, rows);
    }

    /// Infinity minus a message is still infinity, which a saturated integer forgets.
    void restore_certain_bits()
    {
        for (size_t i = 0; i < d_n * lanes; i += lanes) {
            const auto channel = hn::Load(D(), d_channel.data() + i);
            const auto is_certain = hn::Eq(hn::Abs(channel), hn::Set(D(), certain));
            Llr* posterior = d_posteriors.data() + i;
            hn::Store(hn::IfThenElse(is_certain, channel, hn::Load(D(), posterior)), D(),
                      posterior);
        }
    }

    /// The lanes with a bit on which neither the channel nor any check has an opinion.
    LaneMask undetermined() const
    {
        const auto zero = hn::Zero(D());
        auto found = hn::FirstN(D(), 0);
        for (size_t i = 0; i < d_n * lanes; i += lanes)
            found = hn::Or(found, hn::And(hn::Eq(hn::Load(D(), d_channel.data() + i), zero),
                                          hn::Eq(hn::Load(D(), d_posteriors.data() + i), zero)));
        return to_lane_mask(found);
    }

    size_t d_n;
    /// Heavy rows have minima too small for 8 bits to resolve, and work where there is little
    /// noise.
    float d_gain;
    size_t d_words;
    AlignedBuffer<Llr> d_posteriors;
    AlignedBuffer<Llr> d_frozen_posteriors;
    AlignedBuffer<Word> d_decisions;
    AlignedBuffer<Llr> d_channel; // filled only when some lane has erased or certain values
    AlignedBuffer<Llr> d_messages;
    AlignedBuffer<uint8_t> d_unwanted_row;
    Indices d_bits;
    std::vector<std::pair<CheckRun<Llr>, CheckKernel<Llr>>> d_schedule;

    RunOptions d_options{1, false, false};
    Math d_math{d_options.alpha};
    Iteration d_iteration = Iteration::first;
    bool d_any_certain = false;
    LaneMask d_with_erasures = 0;
};

} // namespace

std::unique_ptr<Lanes> make_vector_lanes(const CodeData& code, Arithmetic arithmetic)
{
    if (arithmetic == Arithmetic::int8)
        return std::make_unique<VectorLanes<int8_t>>(code);
    if (arithmetic == Arithmetic::int16)
        return std::make_unique<VectorLanes<int16_t>>(code);
    return std::make_unique<VectorLanes<float>>(code);
}

} // namespace gr::fdpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::fdpc {

std::unique_ptr<Lanes> make_lanes(const CodeData& code, Target target, Arithmetic arithmetic)
{
    return FDPC_FOR_TARGET(target, make_vector_lanes)(code, arithmetic);
}

} // namespace gr::fdpc
#endif
