// Checks the settings, and shares a batch among the threads' pipelines.
#include "code/circulants.h"
#include "decode/effort.h"
#include "decode/helper_thread.h"
#include "decode/pipeline.h"
#include "decode/presets.h"
#include "require.h"

#include <algorithm>
#include <atomic>
#include <mutex>

namespace gr::fdpc {
namespace {

using Pipelines = std::vector<std::unique_ptr<Pipeline>>;

void validate(const DecoderSettings& settings)
{
    if (settings.T < 0)
        refuse("T must be 0 or more, not ", settings.T);
    require_range("max_iter", settings.max_iter, 1, DecoderSettings::max_iter_limit);
    if (!(settings.alpha > 0 && settings.alpha <= 1))
        refuse("alpha must be in (0, 1], not ", settings.alpha);
    require_range("osd_order", settings.osd_order, 0, 3);
    require_range("osd_list", settings.osd_list, 0, DecoderSettings::osd_list_limit);
    if (settings.precision != "int8" && settings.precision != "float32")
        refuse("precision must be 'int8' or 'float32', not '", settings.precision, "'");
    if (settings.triage != "none" && settings.triage != "noise" && settings.triage != "weak")
        refuse("triage must be 'none', 'noise' or 'weak', not '", settings.triage, "'");
    if (settings.positive_bit != 0 && settings.positive_bit != 1)
        refuse("positive_bit must be 0 or 1, not ", settings.positive_bit);
    require_range("threads", settings.threads, 1, DecoderSettings::threads_limit);
}

Request request_of(const DecoderSettings& settings)
{
    return {static_cast<size_t>(settings.T),
            settings.max_iter,
            settings.alpha,
            settings.osd_order,
            settings.positive_bit,
            false,
            static_cast<size_t>(settings.osd_list),
            settings.triage == "none"    ? Skip::nothing
            : settings.triage == "noise" ? Skip::noise
                                         : Skip::weak};
}

} // namespace

struct Decoder::State {
    /// The settings, as a call needs them.
    struct Wanted {
        Request request;
        Arithmetic arithmetic;
        bool uses_circulants;
    };

    State(Code decoded_code, DecoderSettings initial)
        : code(std::move(decoded_code)), settings(std::move(initial))
    {
        digest_settings();
    }

    template <class Value>
    void change(Setting<Value> DecoderSettings::*setting, std::optional<Value> value)
    {
        const std::lock_guard lock(settings_mutex);
        DecoderSettings changed = settings;
        if (value)
            changed.*setting = *value;
        else
            changed.*setting = DecoderSettings::of(code, settings.preset).*setting;
        validate(changed);
        settle_sum_product(code, changed);
        settings = changed;
        digest_settings();
    }

    /// So that a lone frame does not wait for strings to be copied and compared.
    void digest_settings()
    {
        wanted = {request_of(settings), arithmetic_of(code, settings),
                  circulants && (circulants->keeps_layers || may_leave_layers(settings))};
    }

    DecoderSettings current_settings()
    {
        const std::lock_guard lock(settings_mutex);
        return settings;
    }

    void decode(const SoftInput& soft, size_t frames, const DecoderOutput& output,
                const Effort* effort = nullptr);

    /// Only threads that get work cost memory.
    Pipelines& prepare_pipelines(size_t count, size_t frames, const Wanted& now)
    {
        const QuasiCyclic* shape = now.uses_circulants ? &circulants->shape : nullptr;
        if (!graph || !(graph->arithmetic == now.arithmetic) || graph->shape != shape) {
            kinds.clear();
            graph.emplace(CodeData::of(code), shape, now.arithmetic, target);
        }
        const Layouts layouts = graph->layouts_for(frames, now.request.alpha);
        const auto kind = std::find_if(kinds.begin(), kinds.end(),
                                       [&](const auto& known) { return known.first == layouts; });
        Pipelines& pipelines =
            kind != kinds.end() ? kind->second : kinds.emplace_back(layouts, Pipelines()).second;
        while (pipelines.size() < count)
            pipelines.push_back(std::make_unique<Pipeline>(*graph, layouts));
        return pipelines;
    }

    const Code code;
    // Two locks, so that a slider never waits for a long batch.
    std::mutex settings_mutex;
    DecoderSettings settings;
    Wanted wanted{};
    std::mutex decode_mutex;
    const Target target = find_target(settings.instruction_set);
    const size_t most_threads = settings.threads;
    const std::optional<Circulants> circulants = find_circulants(CodeData::of(code));
    std::optional<Graph> graph;
    std::vector<std::pair<Layouts, Pipelines>> kinds;
};

Decoder::Decoder(const Code& code, const DecoderSettings& settings)
    : d_state(std::make_unique<State>(code, completed(code, settings)))
{
    validate(d_state->settings);
    if (d_state->settings.osd_order > 0 && code.checks().size() > OrderedStatistics::max_checks)
        refuse("osd_order needs a code of up to ", OrderedStatistics::max_checks, " checks, not ",
               code.checks().size());
    d_state->settings.instruction_set = d_state->target.name;
    d_state->prepare_pipelines(1, max_lanes, d_state->wanted);
}

Decoder::Decoder(Decoder&& other) noexcept = default;
Decoder& Decoder::operator=(Decoder&& other) noexcept = default;
Decoder::~Decoder() = default;

void Decoder::decode(const float* soft, size_t frames, const DecoderOutput& output)
{
    d_state->decode(SoftInput(soft, code().n()), frames, output);
}

template <class Value, class>
void Decoder::decode(const Value* soft, size_t frames, const DecoderOutput& output)
{
    d_state->decode(SoftInput(soft, code().n()), frames, output);
}

template FDPC_API void Decoder::decode(const double*, size_t, const DecoderOutput&);
template FDPC_API void Decoder::decode(const int8_t*, size_t, const DecoderOutput&);
template FDPC_API void Decoder::decode(const int16_t*, size_t, const DecoderOutput&);

void Decoder::decode_input(const SoftInput& soft, size_t frames, const DecoderOutput& output,
                           const Effort* effort)
{
    d_state->decode(soft, frames, output, effort);
}

void Decoder::State::decode(const SoftInput& soft, size_t frames, const DecoderOutput& output,
                            const Effort* effort)
{
    std::unique_lock settings_lock(settings_mutex);
    Wanted now = wanted;
    settings_lock.unlock();
    if (effort != nullptr) {
        now.request.T = effort->T;
        now.request.max_iter = effort->max_iter;
        now.request.osd_list = effort->osd_list;
        now.request.may_widen = false;
    }
    now.request.soft_output = output.llr != nullptr;
    const std::lock_guard lock(decode_mutex);

    // A thread is worth starting for about this many soft values.
    constexpr size_t values_per_thread = 1 << 17;
    const size_t smallest_share = round_up(values_per_thread / code.n() + 1, max_lanes);
    const size_t threads = std::clamp<size_t>(frames / smallest_share, 1, most_threads);
    Pipelines& pipelines = prepare_pipelines(threads, frames, now);

    // Shares shrink as the batch runs out, so that the threads finish together.
    const auto end_of_share = [&](size_t first) {
        const size_t share = round_up((frames - first) / (4 * threads), max_lanes);
        return threads == 1 ? frames : std::min(first + std::max(share, smallest_share), frames);
    };
    std::atomic<size_t> next{0};
    const auto work = [&](Pipeline* pipeline) {
        for (size_t first = next; first < frames; first = next)
            if (const size_t end = end_of_share(first); next.compare_exchange_weak(first, end))
                pipeline->decode(soft, first, end, now.request, output);
    };
    try {
        std::vector<HelperThread> helpers;
        for (size_t i = 1; i < threads; ++i)
            helpers.emplace_back([&, i] { work(pipelines[i].get()); });
        work(pipelines[0].get());
        for (HelperThread& helper : helpers)
            helper.wait();
    } catch (...) {
        pipelines.clear(); // they may still hold frames of this batch
        throw;
    }
}

const Code& Decoder::code() const { return d_state->code; }

DecoderSettings Decoder::settings() const { return d_state->current_settings(); }

void Decoder::set_T(std::optional<int> T) { d_state->change(&DecoderSettings::T, T); }
void Decoder::set_max_iter(std::optional<int> max_iter)
{
    d_state->change(&DecoderSettings::max_iter, max_iter);
}
void Decoder::set_alpha(std::optional<double> alpha)
{
    d_state->change(&DecoderSettings::alpha, alpha);
}

} // namespace gr::fdpc
