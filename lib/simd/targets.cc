// Finds the instruction sets that this processor has.
#include "simd/targets.h"

#include "require.h"

#include <gnuradio/fdpc/instruction_sets.h>
#include <hwy/targets.h>

namespace gr::fdpc {
namespace {

std::vector<Target> detect_targets()
{
    // The compiler's baseline always runs, even where Highway's detection asks for more.
    const int64_t usable = (hwy::SupportedTargets() & HWY_TARGETS) | HWY_STATIC_TARGET;
    const int64_t neon = FDPC_IS_NEON(HWY_STATIC_TARGET) ? HWY_STATIC_TARGET : HWY_NEON;
    std::vector<Target> targets;
    for (const Target target : {Target{"avx512", HWY_AVX3}, Target{"avx2", HWY_AVX2},
                                Target{"sse4", HWY_SSE4}, Target{"neon", neon}})
        if ((usable & target.highway_bit) != 0)
            targets.push_back(target);
    if (targets.empty() || targets.back().highway_bit != HWY_STATIC_TARGET)
        targets.push_back({"portable", HWY_STATIC_TARGET});
    return targets;
}

const std::vector<Target>& targets()
{
    static const std::vector<Target> detected = detect_targets();
    return detected;
}

} // namespace

std::vector<std::string> instruction_sets()
{
    std::vector<std::string> names;
    for (const Target& target : targets())
        names.emplace_back(target.name);
    return names;
}

size_t Target::vector_bytes() const
{
    if (FDPC_IS_AVX512(highway_bit))
        return 64;
    return highway_bit == HWY_AVX2 ? 32 : 16;
}

Target narrower(Target target)
{
    for (const Target& other : targets())
        if (target.highway_bit == HWY_AVX3 && other.highway_bit == HWY_AVX2)
            return other;
    return target;
}

Target find_target(const std::string& name)
{
    for (const Target& target : targets())
        if (name == "auto" || name == target.name)
            return target;
    if (name == "portable") // the baseline, where that has a name of its own
        return targets().back();
    refuse("instruction_set must be auto or one that this processor has (",
           joined(instruction_sets()), "), not '", name, "'");
}

} // namespace gr::fdpc
