// Message passing with one frame to a vector lane.
#include "decode/kernel/lanes.h"

#include "simd/aligned_buffer.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/kernel/lanes.cc"
#include <hwy/foreach_target.h>

#include "decode/kernel/check_update-inl.h"
#include "decode/kernel/frame_rows-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::fdpc::HWY_NAMESPACE {
namespace {

template <class Llr>
class VectorLanes final : public FrameRows<Llr>
{
    using FrameRows<Llr>::d_n;
    using FrameRows<Llr>::certain;
    using Math = MinSum<Llr>;
    using D = typename Math::D;
    static constexpr size_t lanes = lane_count<Llr>;
    static_assert(lanes <= max_lanes);
    /// Holds as many of one lane's decisions as it has bits.
    using Word = hwy::MakeUnsigned<Llr>;
    static constexpr size_t word_bits = 8 * sizeof(Word);

public:
    VectorLanes(const CodeData& code, CheckRule rule)
        : FrameRows<Llr>(code, rule),
          d_rule(rule),
          d_words(round_up(d_n, 128) / word_bits),
          d_posteriors(d_words * word_bits * lanes),
          d_frozen_posteriors(d_n * lanes),
          d_decisions(d_words * lanes),
          d_channel(d_n * lanes),
          d_messages(code.H.edges * lanes * vectors_an_edge(rule)),
          d_scratch((rule == CheckRule::sum_product
                         ? sum_product_scratch * largest_weight(code.H.rows)
                         : 0) *
                    lanes),
          d_unwanted_row(this->row_size() + decisions_size(d_n))
    {
        d_bits.reserve(code.H.edges); // the runs point into it
        for (const Indices& layer : code.layers)
            schedule_layer(code.H, layer, d_schedule);
        const size_t rows = code.H.rows.size();
        schedule_layer(code.H, index_range(rows - code.dense_rows, rows), d_dense_rows);
    }

    size_t count() const override { return lanes; }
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
            d_with_erasures |= frames[lane]->scale.has_gaps() ? lane_bit(lane) : 0;
            d_any_certain |= frames[lane]->scale.has_certain;
        }
        std::fill(rows + frame_count, rows + lanes, rows[0]);
        rows_to_lanes(rows, d_n, d_posteriors.data());
        std::copy_n(rows, lanes, d_channel_rows);
        if (d_any_certain)
            std::memcpy(d_channel.data(), d_posteriors.data(), d_n * lanes * sizeof(Llr));
    }

    void flip(size_t lane, uint32_t bit) override
    {
        Llr& llr = d_posteriors.data()[bit * lanes + lane];
        llr = static_cast<Llr>(0 - llr); // not -llr, which would make a float's 0 negative
    }

    void pin(size_t lane, uint32_t bit, float value) override
    {
        d_posteriors.data()[bit * lanes + lane] = static_cast<Llr>(value * LlrRange<Llr>::typical);
    }

    void iterate() override
    {
        for (const auto& [run, kernel] : d_schedule)
            kernel.update[static_cast<size_t>(d_iteration)](run, d_math, d_posteriors.data(),
                                                            this->next_input);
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

    LaneMask unsolved(LaneMask wanted) override
    {
        LaneMask failed = 0;
        for (const Schedule* schedule : {&d_schedule, &d_dense_rows}) {
            for (const auto& [run, kernel] : *schedule) {
                failed |= to_lane_mask(Math::is_negative(kernel.failed(run, d_posteriors.data())));
                if ((failed & wanted) == wanted)
                    return wanted;
            }
        }
        if (const LaneMask in_doubt = d_with_erasures & wanted & ~failed; in_doubt != 0)
            failed |= undetermined(in_doubt);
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
    using Schedule = std::vector<std::pair<CheckRun<Llr>, CheckKernel<Llr>>>;

    /// A layer's checks share no bit, so they may be regrouped by degree.
    void schedule_layer(const Matrix& H, Indices layer, Schedule& schedule)
    {
        const bool outgrows_cache = H.edges * lanes * sizeof(Llr) > second_level_cache;
        std::stable_sort(layer.begin(), layer.end(), [&](uint32_t a, uint32_t b) {
            return H.rows[a].size() < H.rows[b].size();
        });
        for (const uint32_t check : layer) {
            const size_t degree = H.rows[check].size();
            if (schedule.empty() || schedule.back().first.degree != degree)
                schedule.emplace_back(CheckRun<Llr>{degree, 0, d_bits.data() + d_bits.size(),
                                                    d_messages.data() + d_bits.size() * lanes *
                                                                            vectors_an_edge(d_rule),
                                                    d_scratch.data()},
                                      CheckKernel<Llr>::choose(degree, outgrows_cache, d_rule));
            ++schedule.back().first.checks;
            for (const uint32_t bit : H.rows[check])
                d_bits.push_back(bit * lanes);
        }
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

    /// Those of `wanted` with a bit on which neither the channel nor any check has an opinion.
    LaneMask undetermined(LaneMask wanted) const
    {
        constexpr size_t stretch = 8; // a zero is rare, so one test serves several bits
        const typename Math::DU du;
        const Llr* posteriors = d_posteriors.data();
        LaneMask found = 0;
        for (size_t first = 0; first < d_n; first += stretch) {
            const size_t last = std::min(first + stretch, d_n) - 1;
            auto least = hn::Set(du, 1);
            for (size_t i = 0; i < stretch; ++i)
                least = hn::Min(least, Math::magnitude(hn::Load(
                                           D(), posteriors + std::min(first + i, last) * lanes)));
            const LaneMask zeros = to_lane_mask(hn::RebindMask(D(), hn::Eq(least, hn::Zero(du))));
            for_each_lane(zeros & wanted & ~found, [&](size_t lane) {
                for (size_t bit = first; bit <= last; ++bit)
                    if (d_channel_rows[lane][bit] == 0 && posteriors[bit * lanes + lane] == 0)
                        found |= lane_bit(lane);
            });
        }
        return found;
    }

    CheckRule d_rule;
    size_t d_words;
    AlignedBuffer<Llr> d_posteriors;
    AlignedBuffer<Llr> d_frozen_posteriors;
    AlignedBuffer<Word> d_decisions;
    AlignedBuffer<Llr> d_channel; // filled only when some lane has certain values
    const Llr* d_channel_rows[lanes] = {};
    AlignedBuffer<Llr> d_messages;
    AlignedBuffer<Llr> d_scratch;
    AlignedBuffer<uint8_t> d_unwanted_row;
    Indices d_bits;
    Schedule d_schedule;
    Schedule d_dense_rows;

    RunOptions d_options{1, false, false};
    Math d_math{d_options.alpha};
    Iteration d_iteration = Iteration::first;
    bool d_any_certain = false;
    LaneMask d_with_erasures = 0;
};

} // namespace

std::unique_ptr<Lanes> make_vector_lanes(const CodeData& code, Arithmetic arithmetic,
                                         CheckRule rule)
{
    if (arithmetic == Arithmetic::int8)
        return std::make_unique<VectorLanes<int8_t>>(code, rule);
    if (arithmetic == Arithmetic::int16)
        return std::make_unique<VectorLanes<int16_t>>(code, rule);
    return std::make_unique<VectorLanes<float>>(code, rule);
}

} // namespace gr::fdpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::fdpc {

std::unique_ptr<Lanes> make_lanes(const CodeData& code, Target target, Arithmetic arithmetic,
                                  CheckRule rule)
{
    return FDPC_FOR_TARGET(target, make_vector_lanes)(code, arithmetic, rule);
}

} // namespace gr::fdpc
#endif
