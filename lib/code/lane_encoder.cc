// Encodes many frames at once, on the widest vectors.
#include "code/lane_encoder.h"

#include "require.h"
#include "simd/aligned_buffer.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "code/lane_encoder.cc"
#include <hwy/foreach_target.h>

#include "simd/transpose-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::fdpc::HWY_NAMESPACE {
namespace {

using Bytes = hn::ScalableTag<uint8_t>;
constexpr size_t lanes = lane_count<uint8_t>;

class LaneEncoder
{
public:
    explicit LaneEncoder(const CodeData& code)
        : d_code(code),
          d_n(code.n()),
          d_k(code.k()),
          d_bits(code.H.columns.size() * lanes),
          d_sent_bits(code.is_plain ? 0 : d_n * lanes),
          d_gap_syndrome(code.plan.gap_rows.size() * lanes)
    {
    }

    /// Encodes up to one frame a lane. False if a message byte is neither 0 nor 1.
    bool encode(const uint8_t* messages, size_t frames, uint8_t* codewords)
    {
        if (!load_messages(messages, frames))
            return false;
        substitute();
        if (!d_code.plan.corrections.empty()) {
            correct_gap();
            substitute();
        }
        if (d_code.is_plain)
            store_codewords(messages, frames, codewords);
        else
            store_sent_columns(frames, codewords);
        return true;
    }

private:
    uint8_t* bit(size_t column) const { return d_bits.data() + column * lanes; }

    HWY_INLINE hn::Vec<Bytes> parity(uint32_t row) const
    {
        auto sum = hn::Zero(Bytes());
#pragma GCC unroll 4
        for (const uint32_t column : d_code.H.rows[row])
            sum = hn::Xor(sum, hn::Load(Bytes(), bit(column)));
        return sum;
    }

    /// Sets each row's own bit so that the row holds, whatever that bit was before.
    void substitute()
    {
        for (const auto [row, column] : d_code.plan.substitutions)
            hn::Store(hn::Xor(parity(row), hn::Load(Bytes(), bit(column))), Bytes(), bit(column));
    }

    void correct_gap()
    {
        const EncodingPlan& plan = d_code.plan;
        uint8_t* syndrome = d_gap_syndrome.data();
        for (size_t i = 0; i < plan.gap_rows.size(); ++i)
            hn::Store(parity(plan.gap_rows[i]), Bytes(), syndrome + i * lanes);
        for (const auto [row, column] : plan.corrections) {
            auto sum = hn::Load(Bytes(), bit(column));
            plan.gap_inverse.for_each_one(row, [&](size_t i) HWY_ATTR {
                sum = hn::Xor(sum, hn::Load(Bytes(), syndrome + i * lanes));
            });
            hn::Store(sum, Bytes(), bit(column));
        }
    }

    bool load_messages(const uint8_t* messages, size_t frames)
    {
        auto seen = hn::Zero(Bytes());
        for (const InfoRun& run : d_code.plan.info_runs) {
            // Spare lanes repeat the last frame, here and in store_codewords.
            const uint8_t* rows[lanes];
            for (size_t lane = 0; lane < lanes; ++lane)
                rows[lane] = messages + std::min(lane, frames - 1) * d_k + run.in_message;
            rows_to_lanes(rows, run.length, bit(run.first_column));
            for (size_t i = 0; i < run.length; ++i)
                seen = hn::Or(seen, hn::Load(Bytes(), bit(run.first_column + i)));
        }
        return hn::AllTrue(Bytes(), hn::Eq(hn::ShiftRight<1>(seen), hn::Zero(Bytes())));
    }

    /// Message bits are copied straight across, so only the parity between them is transposed.
    void store_codewords(const uint8_t* messages, size_t frames, uint8_t* codewords)
    {
        size_t parity_start = 0;
        for (const InfoRun& run : d_code.plan.info_runs) {
            for (size_t frame = 0; frame < frames; ++frame)
                std::memcpy(codewords + frame * d_n + run.first_column,
                            messages + frame * d_k + run.in_message, run.length);
            store(d_bits, parity_start, run.first_column, frames, codewords);
            parity_start = run.first_column + run.length;
        }
        store(d_bits, parity_start, d_n, frames, codewords);
    }

    void store_sent_columns(size_t frames, uint8_t* codewords)
    {
        for (size_t i = 0; i < d_n; ++i)
            hn::Store(hn::Load(Bytes(), bit(d_code.sent_columns[i])), Bytes(),
                      d_sent_bits.data() + i * lanes);
        store(d_sent_bits, 0, d_n, frames, codewords);
    }

    void store(const AlignedBuffer<uint8_t>& bits, size_t first, size_t end, size_t frames,
               uint8_t* codewords) const
    {
        uint8_t* rows[lanes];
        for (size_t lane = 0; lane < lanes; ++lane)
            rows[lane] = codewords + std::min(lane, frames - 1) * d_n + first;
        lanes_to_rows(bits.data() + first * lanes, end - first, rows);
    }

    const CodeData& d_code;
    size_t d_n;
    size_t d_k;
    AlignedBuffer<uint8_t> d_bits;
    AlignedBuffer<uint8_t> d_sent_bits;
    AlignedBuffer<uint8_t> d_gap_syndrome;
};

} // namespace

bool encode_in_lanes(const CodeData& code, const uint8_t* messages, size_t frames,
                     uint8_t* codewords)
{
    LaneEncoder encoder(code);
    for (size_t first = 0; first < frames; first += lanes)
        if (!encoder.encode(messages + first * code.k(), std::min(lanes, frames - first),
                            codewords + first * code.n()))
            return false;
    return true;
}

} // namespace gr::fdpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::fdpc {

void encode_frames(const CodeData& code, Target target, const uint8_t* messages, size_t frames,
                   uint8_t* codewords)
{
    if (FDPC_FOR_TARGET(target, encode_in_lanes)(code, messages, frames, codewords))
        return;
    const size_t k = code.k();
    const size_t bad =
        std::find_if(messages, messages + frames * k, [](uint8_t bit) { return bit > 1; }) -
        messages;
    refuse("message bits must be 0 or 1, but bit ", bad % k, " of frame ", bad / k, " is ",
           int{messages[bad]});
}

} // namespace gr::fdpc
#endif
