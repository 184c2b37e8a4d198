// Carries out a schedule.
#pragma once

#include "decode/kernel/lanes.h"
#include "decode/kernel/schedule.h"

namespace gr::fdpc {

/// Owns the posteriors and the messages, and does not know what their lanes hold.
class StepRunner
{
public:
    virtual ~StepRunner() = default;

    /// What the schedule's places count from.
    virtual void* memory() = 0;
    /// Takes the posteriors for the channel's values, and forgets the messages.
    virtual void start(RunOptions options, bool has_certain) = 0;
    virtual void iterate(Prefetcher& next_input) = 0;
    /// The lanes in which a check fails. It stops looking once it has found all of `enough`, or
    /// with 0 any.
    virtual LaneMask failed(LaneMask enough) = 0;
};

std::unique_ptr<StepRunner> make_step_runner(Schedule schedule, Target target,
                                             Arithmetic arithmetic);

} // namespace gr::fdpc
