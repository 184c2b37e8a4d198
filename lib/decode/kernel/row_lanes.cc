// Message passing on one frame, with a layer's rows in the vector lanes.
#include "decode/kernel/step_runner.h"

#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/kernel/row_lanes.cc"
#include <hwy/foreach_target.h>

#include "decode/kernel/row_places-inl.h"
#include "simd/extra_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::fdpc::HWY_NAMESPACE {
namespace {

template <class Llr>
class RowLanes final : public Lanes
{
    using D = hn::ScalableTag<Llr>;
    static constexpr uint32_t lanes = lane_count<Llr>;

public:
    RowLanes(const CodeData& code, const QuasiCyclic* shape, Target target, Arithmetic arithmetic)
        : d_n(code.H.columns.size()),
          d_row(round_up(d_n, 64) + lanes),
          d_decisions(decisions_size(d_n) / 8)
    {
        RowSchedule schedule =
            shape != nullptr ? schedule_rings(code, *shape, lanes) : schedule_gathers(code, lanes);
        d_runner = make_step_runner(std::move(schedule.steps), target, arithmetic);
        d_places.emplace(shape, std::move(schedule.places), schedule.rings,
                         static_cast<Llr*>(d_runner->memory()));
        for (size_t row = code.H.rows.size() - code.dense_rows; row < code.H.rows.size(); ++row) {
            std::vector<Ones>& words = d_dense_rows.emplace_back();
            for (const uint32_t column : code.H.rows[row]) {
                if (words.empty() || words.back().word != column / 64)
                    words.push_back({column / 64, 0});
                words.back().bits |= uint64_t{1} << column % 64;
            }
        }
    }

    size_t count() const override { return 1; }

    void load(Batch frames, RunOptions options) override
    {
        d_frame = &frames[0];
        d_soft_output = options.soft_output;
        d_has_decisions = false;
        d_places->write(channel());
        d_runner->start(options, d_frame->scale.has_certain);
    }

    void flip(size_t /*lane*/, uint32_t bit) override
    {
        d_places->write(bit, static_cast<Llr>(0 - channel()[bit])); // a float's 0 stays positive
    }

    void pin(size_t /*lane*/, uint32_t bit, float llr) override
    {
        d_places->write(bit, static_cast<Llr>(llr));
    }

    void iterate() override
    {
        d_runner->iterate(next_input);
        d_has_decisions = false;
    }

    void add_posteriors(float weight, float* HWY_RESTRICT sums) override
    {
        const Llr* posteriors = collect();
        for (size_t i = 0, n = d_n; i < n; ++i)
            sums[i] += weight * static_cast<float>(posteriors[i]);
    }

    LaneMask unsolved(LaneMask wanted) override
    {
        if (d_runner->failed(0) != 0)
            return wanted;
        freeze(1);
        for (const std::vector<Ones>& row : d_dense_rows) {
            uint64_t sum = 0;
            for (const auto [word, bits] : row)
                sum ^= d_decisions[word] & bits;
            if (__builtin_parityll(sum) != 0)
                return wanted;
        }
        return d_frame->scale.has_gaps() && is_undetermined() ? wanted : 0;
    }

    void freeze(LaneMask /*finished*/) override
    {
        if (std::exchange(d_has_decisions, true))
            return;
        const hn::RebindToSigned<D> di;
        const Llr* posteriors = collect();
        uint64_t* words = d_decisions.data();
        for (size_t first = 0, n = d_n; first < n; first += 64) {
            uint64_t word = 0;
            for (size_t i = 0; i < 64; i += lanes) {
                const auto llrs = hn::BitCast(di, hn::Load(D(), posteriors + first + i));
                word |= to_lane_mask(di, hn::Lt(llrs, hn::Zero(di))) << i;
            }
            *words++ = word;
        }
    }

    void store(LaneMask which, LaneMask failed) override
    {
        if (which == 0)
            return;
        std::memcpy(d_frame->decisions, d_decisions.data(), (d_n + 7) / 8);
        if (d_soft_output || failed != 0)
            std::memcpy(d_frame->posterior, d_row.data(), d_n * sizeof(Llr));
    }

private:
    /// Those of a dense row that meet one word of the decisions.
    struct Ones {
        size_t word;
        uint64_t bits;
    };

    const Llr* channel() const { return static_cast<const Llr*>(d_frame->channel); }

    /// The posteriors in H's order, and then zeros.
    const Llr* collect()
    {
        d_places->read(d_row.data());
        hn::StoreU(hn::Zero(D()), D(), d_row.data() + d_n);
        return d_row.data();
    }

    /// Whether neither the channel nor any check has an opinion on some bit.
    bool is_undetermined() const
    {
        const auto is_open = [&](size_t i) HWY_ATTR {
            return hn::Eq(hn::Or(hn::LoadU(D(), channel() + i), hn::Load(D(), d_row.data() + i)),
                          hn::Zero(D()));
        };
        const size_t whole = d_n / lanes * lanes;
        auto open = hn::And(hn::FirstN(D(), d_n - whole), is_open(whole));
        for (size_t i = 0; i < whole; i += lanes)
            open = hn::Or(open, is_open(i));
        return !hn::AllFalse(D(), open);
    }

    size_t d_n;
    std::unique_ptr<StepRunner> d_runner;
    std::optional<RowPlaces<Llr>> d_places;
    AlignedBuffer<Llr> d_row;
    std::vector<uint64_t> d_decisions;
    std::vector<std::vector<Ones>> d_dense_rows;

    Frame* d_frame = nullptr;
    bool d_soft_output = false;
    bool d_has_decisions = false;
};

} // namespace

std::unique_ptr<Lanes> make_vector_row_lanes(const CodeData& code, const QuasiCyclic* shape,
                                             Target target, Arithmetic arithmetic)
{
    return for_llr_type(arithmetic.type, [&](auto llr) -> std::unique_ptr<Lanes> {
        return std::make_unique<RowLanes<decltype(llr)>>(code, shape, target, arithmetic);
    });
}

} // namespace gr::fdpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::fdpc {

std::unique_ptr<Lanes> make_row_lanes(const CodeData& code, const QuasiCyclic* shape, Target target,
                                      Arithmetic arithmetic)
{
    return FDPC_FOR_TARGET(target, make_vector_row_lanes)(code, shape, target, arithmetic);
}

} // namespace gr::fdpc
#endif
