// Every instruction set must give these exact results, on every processor. The noise is made
// with integers alone, so the input is the same everywhere too.
#include "code/lane_encoder.h"
#include "decode/frame_reports.h"
#include "repeat_accumulate.h"

#include <gnuradio/fdpc/instruction_sets.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <limits>
#include <random>

using namespace gr::fdpc;

namespace {

constexpr size_t frames = 300;
constexpr size_t lone_frames = 30;

struct Case { // NOLINT(clang-analyzer-optin.performance.Padding): in the order of the table
    Code code;
    int amplitude; // the noise has a standard deviation of 256
    std::optional<int> osd_order;
    const char* precision;
    uint64_t digest;
    const char* preset = "paper";
    bool in_bytes = false;
};

template <class T>
void absorb(uint64_t& digest, const T* values, size_t count) // FNV-1a
{
    const auto* bytes = reinterpret_cast<const uint8_t*>(values);
    for (size_t i = 0; i < count * sizeof(T); ++i)
        digest = (digest ^ bytes[i]) * 0x100000001b3;
}

std::vector<float> transmit(const std::vector<uint8_t>& words, size_t n, int amplitude,
                            std::mt19937& random)
{
    std::vector<float> soft;
    for (const uint8_t bit : words) {
        int noise = -6 * 255;
        for (int term = 0; term < 12; ++term)
            noise += static_cast<int>(random() % 256);
        soft.push_back(static_cast<float>((2 * bit - 1) * amplitude + noise) + 0.5F);
    }
    for (size_t frame = 0; frame < frames; frame += 7) { // some frames take the irregular path
        const size_t first = frame * n;
        soft[first] = 0;
        soft[first + 1] = std::numeric_limits<float>::quiet_NaN();
        soft[first + 2] =
            (words[first + 2] != 0 ? 1.0F : -1.0F) * std::numeric_limits<float>::infinity();
        soft[first + 3] *= 1e20F;
    }
    return soft;
}

std::vector<int8_t> as_bytes(const std::vector<float>& soft)
{
    std::vector<int8_t> bytes(soft.size());
    std::transform(soft.begin(), soft.end(), bytes.begin(), [](float value) {
        return static_cast<int8_t>(std::isnan(value) ? 0 : std::clamp(value / 8, -128.0F, 127.0F));
    });
    return bytes;
}

bool passes(const Case& test, const std::string& instruction_set)
{
    const size_t n = test.code.n();
    const size_t k = test.code.k();
    std::mt19937 random(1);
    std::vector<uint8_t> messages(frames * k);
    std::generate(messages.begin(), messages.end(), [&] { return random() % 2; });
    std::vector<uint8_t> words(frames * n);
    encode_frames(CodeData::of(test.code), find_target(instruction_set), messages.data(), frames,
                  words.data());

    DecoderSettings settings;
    settings.preset = test.preset;
    settings.precision = test.precision;
    if (test.osd_order)
        settings.osd_order = *test.osd_order;
    settings.instruction_set = instruction_set;
    FrameReports reports;
    std::vector<uint8_t> decoded(frames * n);
    std::vector<float> llr(frames * n);
    DecoderOutput output = reports.prepare(frames);
    output.codeword = decoded.data();
    output.llr = llr.data();
    const std::vector<float> soft = transmit(words, n, test.amplitude, random);
    const std::vector<int8_t> bytes = as_bytes(soft);
    Decoder decoder(test.code, settings);
    const auto decode = [&](size_t first, size_t count, const DecoderOutput& to) {
        if (test.in_bytes)
            decoder.decode(&bytes[first * n], count, to);
        else
            decoder.decode(&soft[first * n], count, to);
    };
    decode(0, frames, output);

    bool is_same_alone = true; // with its rows in the lanes
    std::vector<float> lone_llr(n);
    DecoderOutput lone;
    lone.llr = lone_llr.data();
    for (size_t frame = 0; frame < lone_frames; ++frame) {
        decode(frame, 1, lone);
        is_same_alone &= std::equal(lone_llr.begin(), lone_llr.end(), &llr[frame * n]);
    }

    const DecoderSettings preset = DecoderSettings::of(test.code, test.preset);
    const int list_after = preset.osd_list > 0 ? preset.max_iter : 0;
    size_t right = 0;
    size_t rescued = 0;
    for (size_t frame = 0; frame < frames; ++frame) {
        const bool is_right =
            std::equal(&words[frame * n], &words[frame * n] + n, &decoded[frame * n]);
        right += is_right ? 1 : 0;
        rescued += is_right && (reports.flips[frame] > 0 || reports.iterations[frame] == list_after)
                       ? 1
                       : 0;
    }
    uint64_t digest = 0xcbf29ce484222325;
    absorb(digest, words.data(), words.size());
    absorb(digest, decoded.data(), decoded.size());
    absorb(digest, llr.data(), llr.size());
    absorb(digest, reports.ok.get(), frames);
    absorb(digest, reports.iterations.data(), frames);
    absorb(digest, reports.flips.data(), frames);

    const bool passed = digest == test.digest && is_same_alone && right > frames / 2 && rescued > 0;
    std::printf("%s (%zu,%zu) %s %s: %zu right, %zu rescued, digest 0x%016llx\n",
                passed ? "ok    " : "FAILED", n, k, test.precision, instruction_set.c_str(), right,
                rescued, static_cast<unsigned long long>(digest));
    return passed;
}

} // namespace

int main()
{
    const Case cases[] = {
        {Code(128, 80), 390, 0, "int8", 0x9aae6726775f751a},
        {Code(256, 164), 390, 0, "int8", 0x44bc69578769afc7},
        {Code(256, 192), 450, 0, "int8", 0xd66f512dd768d7b1},
        {Code(1024, 844), 500, 0, "int8", 0x060a9f5055d8df24},
        {Code(256, 192), 450, 0, "float32", 0xa10264c2f0e03d04},
        {Code(151, 61, 2), 330, 0, "int8", 0xb9cd0c7f8c4458a1},
        {Code::named("fdpc_256_192_tuned"), 420, 2, "int8", 0x37eea96e285d00ac},
        {Code(256, 192), 450, 0, "int8", 0xa8bf2c622b03895e, "paper", true},
        {Code(256, 192), 450, {}, "int8", 0xb34e07f32dd31bf5, "fast"},
        {Code::flex(131, 67), 330, {}, "int8", 0xa1a3c2d0e49f589e, "strong"},
        {Code::flex(301, 101), 240, {}, "int8", 0xc8518cf78625d2e1, "fast", true},
        {Code::flex(1201, 599), 290, {}, "int8", 0x1c05805606e4b264, "fast"},
        {Code::named("nr_2800_440_q4+crc11"), 145, {}, "int8", 0x14dea1c61fdb78c2, "strong"},
        {Code::named("wifi_648_324"), 340, {}, "int8", 0x495bddf9c378ca3b},
        {Code::named("ccsds_512_256"), 320, {}, "int8", 0xf0d3a86a8e9483fa, "fast"},
        {repeat_accumulate(), 305, {}, "int8", 0x8cc0d167b60748db, "fast", true},
    };
    int passed = 0;
    int failed = 0;
    for (const Case& test : cases)
        for (const std::string& instruction_set : instruction_sets())
            ++(passes(test, instruction_set) ? passed : failed);
    std::printf("%d passed, %d failed\n", passed, failed);
    return failed == 0 ? 0 : 1;
}
