// Binds each run of a schedule's steps to its kernel.
#include "decode/kernel/step_runner.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/kernel/step_runner.cc"
#include <hwy/foreach_target.h>

#include "decode/kernel/check_update-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::fdpc::HWY_NAMESPACE {
namespace {

template <class Llr, Steps::Kind Kind>
void move_vectors(const StepRun<Llr>& run, const MinSum<Llr>& /*math*/, Llr* memory,
                  Prefetcher& /*next_input*/)
{
    using Math = MinSum<Llr>;
    const typename Math::D d;
    const uint32_t* from = run.from;
    const auto read = [&](size_t i) HWY_ATTR { return hn::LoadU(d, memory + from[i]); };
    for (const uint32_t *to = run.to, *end = to + run.count; to != end; ++to) {
        auto result = read(0);
        if constexpr (Kind == Steps::Kind::select)
            result = hn::IfThenElse(hn::Eq(result, hn::Zero(d)), read(2), read(1));
        else if constexpr (Kind == Steps::Kind::merge)
            result = Math::add(result, Math::subtract(read(1), read(2)));
        hn::StoreU(result, d, memory + *to);
        from += Kind == Steps::Kind::copy ? 1 : 3;
    }
}

/// `Count` is the bytes for each vector, or 0 for any number.
template <class Llr, size_t Count>
void gather_values(const StepRun<Llr>& run, const MinSum<Llr>& /*math*/, Llr* memory,
                   Prefetcher& /*next_input*/)
{
    const size_t count = Count != 0 ? Count : run.degree;
    const uint32_t* from = run.from;
    for (const uint32_t *to = run.to, *end = to + run.count; to != end; ++to, from += count) {
        Llr* vector = memory + *to;
        if constexpr (Count != 0) { // a load can take over from one store, but not from several
            const hn::ScalableTag<Llr> d;
            uint64_t word = 0;
            for (size_t lane = 0; lane < Count; ++lane)
                word |= uint64_t{static_cast<uint8_t>(memory[from[lane]])} << 8 * lane;
            hn::Store(hn::BitCast(d, hn::Set(hn::ScalableTag<uint64_t>(), word)), d, vector);
        } else {
#pragma GCC unroll 8
            for (size_t lane = 0; lane < count; ++lane)
                vector[lane] = memory[from[lane]];
        }
    }
}

template <class Llr, size_t Most = sizeof(Llr) == 1 ? 8 : 0>
auto gather_for(size_t count)
{
    if constexpr (Most > 0)
        if (count != Most)
            return gather_for<Llr, Most - 1>(count);
    return &gather_values<Llr, Most>;
}

template <class Llr>
class VectorStepRunner final : public StepRunner
{
    using D = typename MinSum<Llr>::D;
    static constexpr size_t lanes = lane_count<Llr>;
    static constexpr auto certain = static_cast<Llr>(LlrRange<Llr>::certain);

public:
    VectorStepRunner(Schedule schedule, CheckRule rule)
        : d_schedule(std::move(schedule)),
          d_rule(rule),
          d_edges(edges_of(d_schedule.iteration)),
          d_memory(d_schedule.memory),
          d_messages(d_edges * lanes),
          d_scratch(lanes * (rule == CheckRule::self_corrected
                                 ? d_edges
                                 : sum_product_scratch * largest_degree(d_schedule.iteration)))
    {
        for (const Schedule::Mask& mask : d_schedule.masks)
            for_each_lane(mask.lanes,
                          [&](size_t lane) { d_memory.data()[mask.place + lane] = certain; });
        // Tables that are alike share their place in the cache.
        const Steps& updates = d_schedule.iteration;
        const Steps& tests = d_schedule.syndrome;
        const auto shared = [&](const Indices& places) {
            const bool is_start = places.size() <= tests.from.size() &&
                                  std::equal(places.begin(), places.end(), tests.from.begin());
            return is_start ? tests.from.data() : places.data();
        };
        d_iteration = bind(updates, shared(updates.from), shared(updates.to), true);
        d_syndrome = bind(tests, tests.from.data(), tests.to.data(), false);
    }

    void* memory() override { return d_memory.data(); }

    void start(RunOptions options, bool has_certain) override
    {
        if (options.alpha != d_alpha) {
            d_alpha = options.alpha;
            d_math = MinSum<Llr>(d_alpha, d_rule);
            d_plain_math = MinSum<Llr>(std::min(d_alpha, CorrectedBytes::plain_alpha), d_rule);
        }
        d_is_only = options.only_iteration;
        d_iterations = 0;
        d_channel.clear();
        if (has_certain)
            d_channel.assign(d_memory.data(), d_memory.data() + d_schedule.posteriors);
        if (is_corrected_bytes<Llr>(d_rule)) {
            clip_posteriors();
            restore_certain_bits();
        }
    }

    void iterate(Prefetcher& next_input) override
    {
        const int plain_left =
            is_corrected_bytes<Llr>(d_rule) ? CorrectedBytes::plain_iterations - d_iterations : 0;
        Iteration which = plain_left > 1 ? Iteration::warming : Iteration::later;
        if (d_iterations++ == 0)
            which = d_is_only ? Iteration::only : Iteration::first;
        if (plain_left == 1) // this one only starts to remember what it hears
            std::fill_n(d_scratch.data(), d_edges * lanes, Llr{0});
        const MinSum<Llr>& math = plain_left > 0 ? d_plain_math : d_math;
        Llr* memory = d_memory.data();
        for (const Bound& step : d_iteration)
            step.kernel.update[static_cast<size_t>(which)](step.run, math, memory, next_input);
        restore_certain_bits();
    }

    LaneMask failed(LaneMask enough) override
    {
        Prefetcher idle;
        LaneMask found = 0;
        for (const auto& [run, kernel, counted] : d_syndrome) {
            if (kernel.failed == nullptr) {
                kernel.update[0](run, d_math, d_memory.data(), idle);
                continue;
            }
            found |= kernel.failed(run, d_memory.data(), enough == 0 ? counted : 0) & counted;
            if (found != 0 && (found & enough) == enough)
                break;
        }
        return found;
    }

private:
    struct Bound {
        StepRun<Llr> run;
        StepKernel<Llr> kernel;
        LaneMask lanes;
    };

    static size_t edges_of(const Steps& steps)
    {
        size_t edges = 0;
        for (const Steps::Run& run : steps.runs)
            edges += run.kind == Steps::Kind::check ? run.degree * run.count : 0;
        return edges;
    }

    static size_t largest_degree(const Steps& steps)
    {
        size_t degree = 0;
        for (const Steps::Run& run : steps.runs)
            degree = std::max(degree, run.degree);
        return degree;
    }

    StepKernel<Llr> kernel_for(const Steps::Run& run) const
    {
        const auto always = [](auto move) {
            return StepKernel<Llr>{{move, move, move, move}, nullptr};
        };
        if (run.kind == Steps::Kind::copy)
            return always(&move_vectors<Llr, Steps::Kind::copy>);
        if (run.kind == Steps::Kind::select)
            return always(&move_vectors<Llr, Steps::Kind::select>);
        if (run.kind == Steps::Kind::gather)
            return always(gather_for<Llr>(run.degree));
        if (run.kind == Steps::Kind::merge)
            return always(&move_vectors<Llr, Steps::Kind::merge>);
        const size_t message_bytes = d_edges * lanes * sizeof(Llr);
        return check_kernel<Llr>(run.degree, message_bytes > second_level_cache, d_rule);
    }

    std::vector<Bound> bind(const Steps& steps, const uint32_t* from, const uint32_t* to,
                            bool checks_write) const
    {
        std::vector<Bound> bound;
        size_t edge = 0;
        for (const Steps::Run& run : steps.runs) {
            Llr* scratch =
                d_scratch.data() + (d_rule == CheckRule::self_corrected ? edge * lanes : 0);
            bound.push_back(
                {{run.degree, run.count, from, to, d_messages.data() + edge * lanes, scratch},
                 kernel_for(run),
                 run.lanes});
            const size_t reads = run.degree * run.count;
            from += reads;
            if (run.kind != Steps::Kind::check) {
                to += run.count;
            } else if (checks_write) {
                to += reads;
                edge += reads;
            }
        }
        return bound;
    }

    void clip_posteriors()
    {
        const auto most = hn::Set(D(), static_cast<Llr>(CorrectedBytes::largest_channel));
        for (Llr *llrs = d_memory.data(), *end = llrs + d_schedule.posteriors; llrs != end;
             llrs += lanes)
            hn::Store(hn::Min(hn::Max(hn::Load(D(), llrs), hn::Neg(most)), most), D(), llrs);
    }

    /// Infinity minus a message is still infinity, which a saturated integer forgets.
    void restore_certain_bits()
    {
        for (size_t i = 0; i < d_channel.size(); i += lanes) {
            const auto channel = hn::LoadU(D(), d_channel.data() + i);
            const auto is_certain = hn::Eq(hn::Abs(channel), hn::Set(D(), certain));
            Llr* posterior = d_memory.data() + i;
            hn::Store(hn::IfThenElse(is_certain, channel, hn::Load(D(), posterior)), D(),
                      posterior);
        }
    }

    const Schedule d_schedule;
    CheckRule d_rule;
    size_t d_edges; // in vectors
    AlignedBuffer<Llr> d_memory;
    AlignedBuffer<Llr> d_messages;
    AlignedBuffer<Llr> d_scratch;
    std::vector<Llr> d_channel; // empty unless some value is certain
    std::vector<Bound> d_iteration;
    std::vector<Bound> d_syndrome;

    double d_alpha = 0; // none yet
    MinSum<Llr> d_math{1, d_rule};
    MinSum<Llr> d_plain_math{1, d_rule};
    bool d_is_only = false;
    int d_iterations = 0;
};

} // namespace

std::unique_ptr<StepRunner> make_vector_step_runner(Schedule schedule, Arithmetic arithmetic)
{
    return for_llr_type(arithmetic.type, [&](auto llr) -> std::unique_ptr<StepRunner> {
        return std::make_unique<VectorStepRunner<decltype(llr)>>(std::move(schedule),
                                                                 arithmetic.rule);
    });
}

} // namespace gr::fdpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::fdpc {

std::unique_ptr<StepRunner> make_step_runner(Schedule schedule, Target target,
                                             Arithmetic arithmetic)
{
    return FDPC_FOR_TARGET(target, make_vector_step_runner)(std::move(schedule), arithmetic);
}

} // namespace gr::fdpc
#endif
