// The decoder, its settings and its output.
#pragma once

#include <gnuradio/fdpc/api.h>
#include <gnuradio/fdpc/code.h>
#include <gnuradio/fdpc/setting.h>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <type_traits>

namespace gr::fdpc {

class SoftInput;
struct Effort;

/// A Setting that is given always wins. Until then it reads as the paper's value, and a Decoder
/// takes its preset's.
struct FDPC_API DecoderSettings {
    static constexpr int max_iter_limit = 10000;
    static constexpr int threads_limit = 256;
    static constexpr int osd_list_limit = 1 << 20;

    Setting<int> T = unset(128);         ///< flip candidates for a failed frame; 0 is LNMS alone
    Setting<int> max_iter = unset(5);    ///< iterations of one LNMS run
    Setting<double> alpha = unset(0.75); ///< min-sum normalization, in (0, 1]
    Setting<int> osd_order = unset(0);   ///< 1 to 3 add ordered statistics decoding (OSD)
    std::string precision = "int8";      ///< or "float32"
    int positive_bit = 1;                ///< the bit that a positive soft value stands for
    int threads = 1;
    std::string instruction_set = "auto"; ///< or one of instruction_sets()
    /// Min-sum erases a message whose sign has just changed.
    Setting<bool> self_corrected = unset(false);
    /// The longest list of OSD's box-and-match search; 0 is plain OSD.
    Setting<int> osd_list = unset(0);
    /// Which failed frames get no flips and no OSD: "none", those that look like "noise", or also
    /// those that look too "weak" for BPSK or QPSK.
    Setting<std::string> triage = unset<std::string>("none");
    /// "paper", "fast" or "strong". "auto" is "fast" for a flex or standard code, else "paper".
    std::string preset = "auto";
    /// The values that were not given stay as they read, whatever the preset.
    bool is_complete = false;
    /// Belief propagation's check update instead of min-sum's, so without alpha and self_corrected.
    /// A preset does not choose it if either of those is given.
    Setting<bool> sum_product = unset(false);

    /// What a preset chooses for this code.
    static DecoderSettings of(const Code& code, const std::string& preset = "auto");
};

/// Where Decoder::decode writes, frame after frame. Leave null what you do not need.
struct DecoderOutput {
    uint8_t* bits = nullptr;            ///< k a frame: the message, or the best guess at it
    uint8_t* codeword = nullptr;        ///< n a frame
    uint8_t* packed_codeword = nullptr; ///< (n + 7) / 8 a frame, the first bit lowest
    float* llr = nullptr;               ///< n a frame: posteriors, in the input's scale and sign
    bool* ok = nullptr;                 ///< a codeword was determined; with OSD, a plausible one
    int32_t* iterations = nullptr;      ///< of the first LNMS run
    int32_t* flips = nullptr;           ///< candidates needed; 0 if none was tried
    uint8_t* packed_bits = nullptr;     ///< (k + 7) / 8 a frame: the message, MSB first
};

/// Layered normalized min-sum with syndrome-guided bit flipping (arXiv:2510.01019).
///
/// A frame's result depends on that frame and the settings alone. Any thread may call any
/// method: calls to decode() take turns, and a new setting applies from the next one.
/// Bad arguments throw std::invalid_argument.
class FDPC_API Decoder
{
public:
    explicit Decoder(const Code& code, const DecoderSettings& settings = {});
    Decoder(Decoder&& other) noexcept;
    Decoder& operator=(Decoder&& other) noexcept;
    ~Decoder();

    /// Decodes `frames` frames of n soft values each. Their scale does not matter.
    /// NaN and 0 are erasures, and infinity is certainty.
    void decode(const float* soft, size_t frames, const DecoderOutput& output);
    /// The same for other types, which are read as they are. Doubles give the results of the
    /// nearest floats. Integers give the same error rate, but not always the same frames.
    template <class Value, class = std::enable_if_t<std::is_same_v<Value, double> ||
                                                    std::is_same_v<Value, int8_t> ||
                                                    std::is_same_v<Value, int16_t>>>
    void decode(const Value* soft, size_t frames, const DecoderOutput& output);

    const Code& code() const;
    /// The settings in force, with the instruction set that was chosen.
    DecoderSettings settings() const;
    /// std::nullopt returns to the preset's value.
    void set_T(std::optional<int> T);
    void set_max_iter(std::optional<int> max_iter);
    void set_alpha(std::optional<double> alpha);

private:
    friend class PacketDecoder;
    void decode_input(const SoftInput& soft, size_t frames, const DecoderOutput& output,
                      const Effort* effort);

    struct State;
    std::unique_ptr<State> d_state;
};

} // namespace gr::fdpc
