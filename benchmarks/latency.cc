// Usage: latency ALIST PRESET float32|int8. Reads frames of that type from stdin, and prints two
// mean times of a frame through the C++ API, in seconds: alone, and in one batch.
#include <gnuradio/fdpc/decoder.h>

#include <algorithm>
#include <chrono>
#include <cstdio>

using namespace gr::fdpc;

namespace {

template <class Value>
void measure(const Code& code, const std::string& preset)
{
    const size_t n = code.n();
    std::vector<Value> soft;
    for (std::vector<Value> frame(n); std::fread(frame.data(), n * sizeof(Value), 1, stdin) == 1;)
        soft.insert(soft.end(), frame.begin(), frame.end());
    const size_t frames = soft.size() / n;

    DecoderSettings settings;
    settings.preset = preset;
    Decoder decoder(code, settings);
    std::vector<uint8_t> bits(frames * code.k());
    const auto seconds_a_frame = [&](size_t batch) {
        const auto start = std::chrono::steady_clock::now();
        DecoderOutput output;
        for (size_t first = 0; first < frames; first += batch) {
            output.bits = &bits[first * code.k()];
            decoder.decode(&soft[first * n], batch, output);
        }
        const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
        return time.count() / static_cast<double>(frames);
    };
    double alone = 1;
    double together = 1;
    for (int turn = 0; turn < 5; ++turn) {
        alone = std::min(alone, seconds_a_frame(1));
        together = std::min(together, seconds_a_frame(frames));
    }
    std::printf("%g %g\n", alone, together);
}

} // namespace

int main(int argc, char** argv)
{
    const std::string type = argc == 4 ? argv[3] : "";
    if (type != "float32" && type != "int8")
        return 1;
    (type == "int8" ? measure<int8_t> : measure<float>)(Code::from_alist(argv[1]), argv[2]);
}
