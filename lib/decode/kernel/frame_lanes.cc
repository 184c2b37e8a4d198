// Message passing with one frame to a vector lane.
#include "decode/kernel/step_runner.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/kernel/frame_lanes.cc"
#include <hwy/foreach_target.h>

#include "simd/extra_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::fdpc::HWY_NAMESPACE {
namespace {

template <class Llr>
class FrameLanes final : public Lanes
{
    using D = hn::ScalableTag<Llr>;
    static constexpr size_t lanes = lane_count<Llr>;
    static_assert(lanes <= max_lanes);
    /// Holds as many of one lane's decisions as it has bits.
    using Word = hwy::MakeUnsigned<Llr>;
    using DU = hn::RebindToUnsigned<D>;
    static constexpr size_t word_bits = 8 * sizeof(Word);

public:
    FrameLanes(const CodeData& code, const QuasiCyclic* shape, Target target, Arithmetic arithmetic)
        : d_n(code.H.columns.size()),
          d_words(round_up(d_n, word_bits) / word_bits),
          d_decisions(round_up(d_words, tile<Word>) * lanes),
          d_unwanted_row(d_n * sizeof(Llr) + decisions_size(d_n))
    {
        d_runner = make_step_runner(schedule_frames(code, shape, lanes), target, arithmetic);
        d_posteriors = static_cast<Llr*>(d_runner->memory());
    }

    size_t count() const override { return lanes; }

    void load(Batch frames, RunOptions options) override
    {
        d_frames = frames;
        d_soft_output = options.soft_output;
        if (d_soft_output && !d_frozen_posteriors)
            d_frozen_posteriors.emplace(d_n * lanes);
        const Llr* rows[lanes];
        LaneMask with_gaps = 0;
        bool has_certain = false;
        for (size_t lane = frames.size(); lane-- > 0;) {
            rows[lane] = static_cast<const Llr*>(frames[lane].channel);
            with_gaps = 2 * with_gaps + (frames[lane].scale.has_gaps() ? 1 : 0);
            has_certain |= frames[lane].scale.has_certain;
        }
        d_with_gaps = with_gaps;
        if (const void* row = frames[0].channel;
            row == frames[frames.size() - 1].channel) { // a frame's copies stand together
            broadcast(static_cast<const Llr*>(row));
        } else {
            std::fill(rows + frames.size(), rows + lanes, static_cast<const Llr*>(row));
            rows_to_lanes(rows, d_n, d_posteriors);
        }
        d_runner->start(options, has_certain);
    }

    void flip(size_t lane, uint32_t bit) override
    {
        Llr& llr = d_posteriors[bit * lanes + lane];
        llr = static_cast<Llr>(0 - llr); // not -llr, which would make a float's 0 negative
    }

    void pin(size_t lane, uint32_t bit, float llr) override
    {
        d_posteriors[bit * lanes + lane] = static_cast<Llr>(llr);
    }

    void iterate() override { d_runner->iterate(next_input); }

    void add_posteriors(float weight, float* HWY_RESTRICT sums) override
    {
        const Llr* posteriors = d_posteriors;
        if (d_frames.size() == 1)
            for (size_t bit = 0, n = d_n; bit < n; ++bit)
                sums[bit] += weight * static_cast<float>(posteriors[bit * lanes]);
        else
            for (size_t i = 0, end = d_n * lanes; i < end; ++i)
                sums[i] += weight * static_cast<float>(posteriors[i]);
    }

    LaneMask unsolved(LaneMask wanted) override
    {
        const LaneMask failed = d_runner->failed(wanted) & wanted;
        const LaneMask in_doubt = d_with_gaps & wanted & ~failed;
        return in_doubt != 0 ? failed | undetermined(in_doubt) : failed;
    }

    void freeze(LaneMask finished) override
    {
        const auto mask = from_lane_mask(D(), finished);
        const Llr* posteriors = d_posteriors;
        Word* decisions = d_decisions.data();
        for (size_t i = 0, end = d_words * lanes; i < end; i += lanes)
            hn::Store(hn::IfThenElse(hn::RebindMask(DU(), mask),
                                     pack_signs(posteriors + i * word_bits),
                                     hn::Load(DU(), decisions + i)),
                      DU(), decisions + i);
        if (!d_soft_output)
            return;
        Llr* frozen = d_frozen_posteriors->data();
        for (size_t i = 0, end = d_n * lanes; i < end; i += lanes)
            hn::Store(
                hn::IfThenElse(mask, hn::Load(D(), posteriors + i), hn::Load(D(), frozen + i)), D(),
                frozen + i);
    }

    void store(LaneMask which, LaneMask failed) override
    {
        store_rows(d_decisions.data(), round_up(d_words, tile<Word>), &Frame::decisions, which);
        if (d_soft_output)
            store_rows(d_frozen_posteriors->data(), d_n, &Frame::posterior, which);
        else
            store_rows(d_posteriors, d_n, &Frame::posterior, failed);
    }

private:
    void broadcast(const Llr* HWY_RESTRICT row)
    {
        Llr* HWY_RESTRICT posteriors = d_posteriors;
#pragma GCC unroll 4
        for (size_t bit = 0, n = d_n; bit < n; ++bit)
            hn::Store(hn::Set(D(), row[bit]), D(), posteriors + bit * lanes);
    }

    /// The sign bits of word_bits vectors, the first in the lowest bit of each lane.
    static HWY_INLINE auto pack_signs(const Llr* llrs)
    {
        const hn::RebindToSigned<D> di;
        auto packed = hn::Zero(DU());
        for (size_t i = 0; i < word_bits; ++i) {
            const auto llr = hn::BitCast(di, hn::Load(D(), llrs + i * lanes));
            const auto ones = hn::BitCast(DU(), hn::VecFromMask(di, hn::Lt(llr, hn::Zero(di))));
            if constexpr (std::is_same_v<Llr, float>)
                packed = hn::Or(hn::ShiftRight<1>(packed), hn::ShiftLeft<word_bits - 1>(ones));
            else // the same in one step, since the lowest bit is still 0
                packed = hn::AverageRound(packed, ones);
        }
        return packed;
    }

    template <class T, class Row>
    void store_rows(const T* vectors, size_t length, Row Frame::*row, LaneMask which)
    {
        if (__builtin_popcountll(which) <= 2) { // too few for a transpose to pay
            for_each_lane(which, [&](size_t lane) {
                auto* HWY_RESTRICT to = static_cast<T*>(static_cast<void*>(d_frames[lane].*row));
#pragma GCC unroll 4
                for (size_t i = 0; i < length; ++i)
                    to[i] = vectors[i * lanes + lane];
            });
            return;
        }
        T* rows[lanes];
        for (size_t lane = 0; lane < lanes; ++lane) {
            void* to = (which & lane_bit(lane)) != 0 ? d_frames[lane].*row : d_unwanted_row.data();
            rows[lane] = static_cast<T*>(to);
        }
        lanes_to_rows(vectors, length, rows);
    }

    /// Those of `wanted` with a bit on which neither the channel nor any check has an opinion.
    LaneMask undetermined(LaneMask wanted) const
    {
        constexpr size_t stretch = 32; // a zero is rare, so one test serves many bits
        LaneMask found = 0;
        for (size_t next = 0; next < d_n; next += stretch) {
            const size_t first = std::min(next, std::max(d_n, stretch) - stretch);
            const Llr* posteriors = d_posteriors + first * lanes;
            auto least = hn::Set(DU(), 1);
#pragma GCC unroll 32
            for (size_t i = 0; i < stretch; ++i)
                least = hn::Min(least, hn::BitCast(DU(), hn::Load(D(), posteriors + i * lanes)));
            const LaneMask zeros = to_lane_mask(DU(), hn::Eq(least, hn::Zero(DU())));
            for_each_lane(zeros & wanted & ~found, [&](size_t lane) {
                const Llr* channel = static_cast<const Llr*>(d_frames[lane].channel) + first;
                for (size_t i = 0; i < std::min(stretch, d_n); ++i)
                    if (channel[i] == 0 && posteriors[i * lanes + lane] == 0)
                        found |= lane_bit(lane);
            });
        }
        return found;
    }

    size_t d_n;
    size_t d_words;
    std::unique_ptr<StepRunner> d_runner;
    Llr* d_posteriors;
    std::optional<AlignedBuffer<Llr>> d_frozen_posteriors;
    AlignedBuffer<Word> d_decisions;
    AlignedBuffer<uint8_t> d_unwanted_row;

    Batch d_frames{nullptr, 0};
    bool d_soft_output = false;
    LaneMask d_with_gaps = 0;
};

} // namespace

std::unique_ptr<Lanes> make_vector_frame_lanes(const CodeData& code, const QuasiCyclic* shape,
                                               Target target, Arithmetic arithmetic)
{
    return for_llr_type(arithmetic.type, [&](auto llr) -> std::unique_ptr<Lanes> {
        return std::make_unique<FrameLanes<decltype(llr)>>(code, shape, target, arithmetic);
    });
}

} // namespace gr::fdpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::fdpc {

std::unique_ptr<Lanes> make_frame_lanes(const CodeData& code, const QuasiCyclic* shape,
                                        Target target, Arithmetic arithmetic)
{
    return FDPC_FOR_TARGET(target, make_vector_frame_lanes)(code, shape, target, arithmetic);
}

} // namespace gr::fdpc
#endif
