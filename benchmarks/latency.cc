// Reads (256,192) frames of float32 from stdin. Prints two medians, in seconds: one frame alone
// through the C++ API, and one LNMS iteration of full lanes. Then the number of lanes.
#include "decode/kernel/lanes.h"

#include <gnuradio/fdpc/decoder.h>

#include <algorithm>
#include <chrono>
#include <cstdio>

using namespace gr::fdpc;

namespace {

template <class Work>
double median_seconds(size_t runs, Work work)
{
    std::vector<double> times;
    for (size_t run = 0; run < runs; ++run) {
        const auto start = std::chrono::steady_clock::now();
        work(run);
        const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
        times.push_back(time.count());
    }
    std::sort(times.begin(), times.end());
    return times[runs / 2];
}

} // namespace

int main()
{
    const Code code(256, 192);
    const size_t n = code.n();
    std::vector<float> soft(2000 * n);
    const size_t frames = std::fread(soft.data(), n * sizeof(float), soft.size() / n, stdin);
    if (frames == 0)
        return 1;

    Decoder decoder(code);
    std::vector<uint8_t> bits(code.k());
    DecoderOutput output;
    output.bits = bits.data();
    const double alone = median_seconds(
        10 * frames, [&](size_t run) { decoder.decode(&soft[run % frames * n], 1, output); });

    // An iteration has no branch that depends on the values, so empty lanes take as long as any.
    const auto lanes =
        make_lanes(CodeData::of(code), find_target("auto"), Arithmetic::int8, CheckRule::min_sum);
    const double iteration = median_seconds(10 * frames, [&](size_t) { lanes->iterate(); });
    std::printf("%g %g %zu\n", alone, iteration, lanes->count());
}
