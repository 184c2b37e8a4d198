// Which Highway targets are built, and how one is picked. Include this before any Highway header.
#pragma once

// The kernels keep vectors in arrays, which the scalable instruction sets do not allow.
#define HWY_DISABLED_TARGETS                                                                       \
    (HWY_SSSE3 | HWY_AVX3_DL | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
// Highway's one-lane fallback has no shuffles, so the portable target is its 128-bit emulation.
#define HWY_BROKEN_EMU128 0
// From 1.0.4 on, Highway has several NEON targets. They differ in instructions that these kernels
// never use, such as the AES that a Raspberry Pi 4 lacks, so the compiler's baseline serves all.
#ifdef __ARM_NEON
#define HWY_COMPILE_ONLY_STATIC
#endif

/// Whether a Highway target is any of the AVX-512 ones. -march may make a later one the baseline.
#define FDPC_IS_AVX512(target) (HWY_ARCH_X86 && (target) <= HWY_AVX3)
/// Whether it is any of the NEON ones.
#define FDPC_IS_NEON(target) (HWY_ARCH_ARM && (target) != HWY_EMU128 && (target) != HWY_SCALAR)

/// For a lambda in a kernel, which a call would slow down and rob of its registers.
#define FDPC_INLINE_LAMBDA HWY_ATTR __attribute__((always_inline))

#include <gnuradio/fdpc/api.h>

#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>

namespace gr::fdpc {

struct Target {
    const char* name;
    int64_t highway_bit;

    size_t vector_bytes() const;
};

/// `name` is "auto", "portable" or one of instruction_sets().
FDPC_API Target find_target(const std::string& name);

/// AVX2 in place of AVX-512. Any other stays as it is.
Target narrower(Target target);

} // namespace gr::fdpc

/// The copy of `function` that was compiled for `target`. Highway's own dispatch is process-wide,
/// whereas each decoder here has its own instruction set.
#define FDPC_FOR_TARGET(target, function)                                                          \
    [](int64_t bit) {                                                                              \
        using Pointer = decltype(&HWY_STATIC_DISPATCH(function));                                  \
        const std::pair<int64_t, Pointer> copies[] = {{HWY_AVX3, HWY_CHOOSE_AVX3(function)},       \
                                                      {HWY_AVX2, HWY_CHOOSE_AVX2(function)},       \
                                                      {HWY_SSE4, HWY_CHOOSE_SSE4(function)},       \
                                                      {HWY_NEON, HWY_CHOOSE_NEON(function)}};      \
        for (const auto& [copy_bit, copy] : copies)                                                \
            if (copy_bit == bit && copy != nullptr)                                                \
                return copy;                                                                       \
        return &HWY_STATIC_DISPATCH(function);                                                     \
    }((target).highway_bit)
