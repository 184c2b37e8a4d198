// Message passing on one frame of a quasi-cyclic code, with a layer's rows in the vector lanes.
#include "decode/kernel/lanes.h"

#include "code/bit_matrix.h"
#include "simd/aligned_buffer.h"

#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/kernel/row_lanes.cc"
#include <hwy/foreach_target.h>

#include "decode/kernel/check_update-inl.h"
#include "decode/kernel/frame_rows-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::fdpc::HWY_NAMESPACE {
namespace {

using Llr = int16_t;
using D = hn::ScalableTag<Llr>;
constexpr uint32_t lanes = lane_count<Llr>;

/// A block of columns lies in a ring: its values, and then a copy of the first vector's worth, so
/// that any rotation is one unaligned load. Each layer reads a block's ring, and writes another in
/// its own rows' order, with aligned stores.
struct PosteriorsInRings {
    Llr* rings;
    const uint32_t* from;
    const uint32_t* to;
    size_t copy_offset; ///< 0 unless this is the first vector

    HWY_INLINE hn::Vec<D> read(size_t i) const { return hn::LoadU(D(), rings + from[i]); }
    HWY_INLINE void write(size_t i, hn::Vec<D> value) const
    {
        Llr* target = rings + to[i];
        hn::Store(value, D(), target);
        if (copy_offset != 0)
            hn::StoreU(value, D(), target + copy_offset);
    }
};

template <CheckRule Rule, size_t Degree, Iteration Which>
void update_rows(size_t degree, const MinSum<Llr>& math, const PosteriorsInRings& posteriors,
                 Llr* messages, Llr* scratch)
{
    const auto update = [&](PosteriorsInRings rings) HWY_ATTR __attribute__((always_inline))
    {
        if constexpr (Rule == CheckRule::sum_product)
            update_sum_product<Which>(degree, rings, messages, scratch);
        else
            update_self_corrected<Degree, Which>(degree, math, rings, messages);
    };
    if (posteriors.copy_offset != 0) // the same twice over, so that no edge has to ask
        update(posteriors);
    else
        update({posteriors.rings, posteriors.from, posteriors.to, 0});
}

/// For the first iteration, and for later ones.
using Updates = std::array<decltype(&update_rows<CheckRule::sum_product, 0, Iteration::first>), 2>;

template <CheckRule Rule, size_t Degree>
constexpr Updates updates{&update_rows<Rule, Degree, Iteration::first>,
                          &update_rows<Rule, Degree, Iteration::later>};

Updates updates_for(size_t degree, CheckRule rule)
{
    if (rule == CheckRule::sum_product)
        return updates<CheckRule::sum_product, 0>;
    return for_degree<unrolled_self_corrected<Llr>>(
        degree, [](auto known) { return updates<CheckRule::self_corrected, known>; });
}

/// With each layer's circulants in the order of H's columns, as the other lanes have them.
QuasiCyclic sorted(QuasiCyclic shape)
{
    for (QuasiCyclic::Layer& layer : shape.layers)
        std::sort(layer.circulants.begin(), layer.circulants.end(), [&](auto a, auto b) {
            return shape.blocks[a.block].first < shape.blocks[b.block].first;
        });
    return shape;
}

class RowLanes final : public FrameRows<Llr>
{
public:
    RowLanes(const CodeData& code, CheckRule rule)
        : FrameRows(code, rule),
          d_rule(rule),
          d_size(code.quasi_cyclic->size),
          d_ring_size(round_up(d_size, lanes) + lanes),
          d_rings(rings_per_block * code.quasi_cyclic->blocks.size() * d_ring_size),
          d_messages(vectors_an_edge(rule) * edge_vectors(*code.quasi_cyclic) * lanes),
          d_scratch(sum_product_scratch * code.quasi_cyclic->blocks.size() * lanes),
          d_row(round_up(d_n, 64) + d_ring_size),
          d_decisions(decisions_size(d_n) / 8),
          d_dense_rows(code.dense_rows, d_n),
          d_dense_count(code.dense_rows)
    {
        plan_blocks(*code.quasi_cyclic, code.k() + code.dense_rows);
        plan_checks(sorted(*code.quasi_cyclic));
        std::sort(d_blocks.begin(), d_blocks.end(),
                  [](const Block& a, const Block& b) { return a.first < b.first; });
        for (size_t row = 0; row < d_dense_count; ++row)
            for (const uint32_t column : code.H.rows[code.H.rows.size() - d_dense_count + row])
                d_dense_rows.toggle(row, column);
    }

    size_t count() const override { return 1; }

    void load(const Frame* const* frames, size_t /*frame_count*/, RunOptions options) override
    {
        if (options.alpha != d_options.alpha)
            d_math = MinSum<Llr>(options.alpha);
        d_options = options;
        d_frame = frames[0];
        d_has_iterated = d_has_decisions = false;
        const auto* channel = static_cast<const Llr*>(d_frame->channel);
        for (const Block& block : d_blocks) {
            Llr* ring = d_rings.data() + block.channel;
            const auto absent = hn::Set(D(), block.absent_value);
            for (uint32_t i = 0; i < d_size; i += lanes)
                hn::Store(i >= block.count
                              ? absent
                              : hn::IfThenElse(hn::FirstN(D(), block.count - i),
                                               hn::LoadU(D(), channel + block.first + i), absent),
                          D(), ring + i);
            close(ring);
        }
    }

    void flip(size_t /*lane*/, uint32_t bit) override
    {
        set_channel(bit, static_cast<Llr>(-static_cast<const Llr*>(d_frame->channel)[bit]));
    }

    void pin(size_t /*lane*/, uint32_t bit, float value) override
    {
        set_channel(bit, static_cast<Llr>(value * LlrRange<Llr>::typical));
    }

    void iterate() override
    {
        update((d_has_iterated ? d_from : d_first_from).data(), d_has_iterated ? 1 : 0);
        d_has_iterated = true;
        d_has_decisions = false;
        if (d_frame->scale.has_certain)
            for (const Block& block : d_blocks)
                restore_certain_bits(block);
        else if (d_shortened)
            restore_certain_bits(*d_shortened);
    }

    void add_posteriors(float weight, float* HWY_RESTRICT sums) const override
    {
        const Llr* posteriors = unrotate();
        for (size_t i = 0, n = d_n; i < n; ++i)
            sums[i] += weight * static_cast<float>(posteriors[i]);
    }

    LaneMask unsolved(LaneMask wanted) override
    {
        const uint32_t* from = d_settled_from.data();
        for (const Check& check : d_checks) {
            auto syndrome = hn::Zero(D());
            for (size_t i = 0; i < check.degree; ++i)
                syndrome = hn::Xor(syndrome, hn::LoadU(D(), d_rings.data() + from[i]));
            if (!hn::AllFalse(
                    D(), hn::And(hn::FirstN(D(), check.rows), MinSum<Llr>::is_negative(syndrome))))
                return wanted;
            from += check.degree;
        }
        freeze(1);
        for (size_t row = 0; row < d_dense_count; ++row)
            if (d_dense_rows.dot(row, d_decisions.data()))
                return wanted;
        if (d_frame->scale.has_gaps())
            for (size_t bit = 0; bit < d_n; ++bit)
                if (static_cast<const Llr*>(d_frame->channel)[bit] == 0 && d_row.data()[bit] == 0)
                    return wanted;
        return 0;
    }

    void freeze(LaneMask /*finished*/) override
    {
        if (std::exchange(d_has_decisions, true))
            return;
        const Llr* posteriors = unrotate();
        auto* bytes = reinterpret_cast<uint8_t*>(d_decisions.data());
        for (size_t i = 0, n = d_n; i < n; i += lanes)
            hn::StoreMaskBits(D(), MinSum<Llr>::is_negative(hn::Load(D(), posteriors + i)),
                              bytes + i / 8);
    }

    void store(Frame* const* frames, LaneMask which, LaneMask failed) override
    {
        if (which == 0)
            return;
        std::memcpy(frames[0]->decisions, d_decisions.data(), (d_n + 7) / 8);
        if (d_options.soft_output || failed != 0)
            std::memcpy(frames[0]->posterior, d_row.data(), row_size());
    }

private:
    /// The channel's, two that take turns, and one more to end an odd number of turns.
    static constexpr uint32_t rings_per_block = 4;

    struct Block {
        uint32_t first;
        uint32_t count;
        /// A missing message bit is a certain 0. A missing parity bit silences its missing row.
        Llr absent_value;
        uint32_t channel; ///< where its first ring starts
        uint32_t weight;
        uint32_t settled; ///< the ring that holds it between iterations
        uint32_t shift;   ///< of that ring
    };

    /// One vector of a layer's rows.
    struct Check {
        uint32_t degree;
        uint32_t rows; ///< those that exist
        uint32_t copy_offset;
        Updates update;
    };

    static size_t edge_vectors(const QuasiCyclic& shape)
    {
        size_t circulants = 0;
        for (const QuasiCyclic::Layer& layer : shape.layers)
            circulants += layer.circulants.size();
        return circulants * round_up(shape.size, lanes) / lanes;
    }

    /// The ring that a block's turn-th layer writes.
    uint32_t ring_after(const Block& block, uint32_t turn) const
    {
        const bool ends_odd = turn + 1 == block.weight && block.weight % 2 != 0;
        return block.channel + (ends_odd ? 3 : 1 + turn % 2) * d_ring_size;
    }

    void plan_blocks(const QuasiCyclic& shape, size_t message_end)
    {
        for (const auto [first, count] : shape.blocks) {
            const bool is_message = first + count <= message_end;
            const auto channel =
                static_cast<uint32_t>(d_blocks.size()) * rings_per_block * d_ring_size;
            d_blocks.push_back(
                {first, count, is_message ? certain : Llr{0}, channel, 0, channel, 0});
        }
        for (const QuasiCyclic::Layer& layer : shape.layers) {
            for (const auto [block, shift] : layer.circulants) {
                ++d_blocks[block].weight;
                d_blocks[block].shift = shift;
            }
        }
        for (Block& block : d_blocks) {
            if (block.weight > 0)
                block.settled = ring_after(block, block.weight - 1);
            if (block.absent_value != 0 && block.count > 0 && block.count < d_size)
                d_shortened = block;
        }
    }

    /// A layer's first vector comes last, so that its copy covers what the last vector overran.
    void plan_checks(const QuasiCyclic& shape)
    {
        std::vector<Block> now = d_blocks;
        Indices turns(now.size());
        for (const QuasiCyclic::Layer& layer : shape.layers) {
            for (auto row = static_cast<uint32_t>(round_up(d_size, lanes)); row > 0;) {
                row -= lanes;
                d_checks.push_back({static_cast<uint32_t>(layer.circulants.size()),
                                    layer.rows - std::min(row, layer.rows), row == 0 ? d_size : 0,
                                    updates_for(layer.circulants.size(), d_rule)});
                for (const auto [index, shift] : layer.circulants) {
                    const Block& block = d_blocks[index];
                    const uint32_t column = row + shift;
                    d_from.push_back(place_of(now[index], column));
                    d_first_from.push_back(turns[index] == 0 ? block.channel + column % d_size
                                                             : d_from.back());
                    d_settled_from.push_back(place_of(block, column));
                    d_to.push_back(ring_after(block, turns[index]) + row);
                }
            }
            for (const auto [index, shift] : layer.circulants) {
                now[index].settled = ring_after(now[index], turns[index]++);
                now[index].shift = shift;
            }
        }
    }

    uint32_t place_of(const Block& block, uint32_t column) const
    {
        return block.settled + (column + d_size - block.shift) % d_size;
    }

    HWY_INLINE void close(Llr* ring) const { hn::StoreU(hn::Load(D(), ring), D(), ring + d_size); }

    void set_channel(uint32_t bit, Llr value)
    {
        for (const Block& block : d_blocks) {
            if (bit - block.first < block.count) {
                d_rings.data()[block.channel + bit - block.first] = value;
                close(d_rings.data() + block.channel);
            }
        }
    }

    void update(const uint32_t* from, size_t which)
    {
        const uint32_t* to = d_to.data();
        Llr* messages = d_messages.data();
        for (const Check& check : d_checks) {
            check.update[which](check.degree, d_math, {d_rings.data(), from, to, check.copy_offset},
                                messages, d_scratch.data());
            from += check.degree;
            to += check.degree;
            messages += vectors_an_edge(d_rule) * check.degree * lanes;
        }
    }

    /// Infinity minus a message is still infinity, which a saturated integer forgets.
    void restore_certain_bits(const Block& block)
    {
        Llr* ring = d_rings.data() + block.settled;
        for (uint32_t i = 0, column = block.shift; i < d_size;
             i += lanes, column = next_column(column)) {
            const auto channel = hn::LoadU(D(), d_rings.data() + block.channel + column);
            const auto is_certain = hn::Eq(hn::Abs(channel), hn::Set(D(), certain));
            hn::Store(hn::IfThenElse(is_certain, channel, hn::Load(D(), ring + i)), D(), ring + i);
        }
        close(ring);
    }

    HWY_INLINE uint32_t next_column(uint32_t column) const
    {
        return column + lanes - (column + lanes < d_size ? 0 : d_size);
    }

    /// The posteriors in H's order. Each block covers what the one before it overran.
    const Llr* unrotate() const
    {
        for (const Block& block : d_blocks) {
            const Llr* ring = d_rings.data() + (d_has_iterated ? block.settled : block.channel);
            uint32_t place = d_has_iterated && block.shift > 0 ? d_size - block.shift : 0;
            for (uint32_t i = 0; i < block.count; i += lanes, place = next_column(place))
                hn::StoreU(hn::LoadU(D(), ring + place), D(), d_row.data() + block.first + i);
        }
        hn::StoreU(hn::Zero(D()), D(), d_row.data() + d_n);
        return d_row.data();
    }

    CheckRule d_rule;
    uint32_t d_size;
    uint32_t d_ring_size;
    std::vector<Block> d_blocks;
    std::optional<Block> d_shortened;
    std::vector<Check> d_checks;
    // For each edge of each check, places among the rings.
    Indices d_first_from;
    Indices d_from;
    Indices d_to;
    Indices d_settled_from;

    AlignedBuffer<Llr> d_rings;
    AlignedBuffer<Llr> d_messages;
    AlignedBuffer<Llr> d_scratch;
    AlignedBuffer<Llr> d_row;
    std::vector<uint64_t> d_decisions;
    BitMatrix d_dense_rows;
    size_t d_dense_count;

    const Frame* d_frame = nullptr;
    RunOptions d_options{1, false, false};
    MinSum<Llr> d_math{d_options.alpha};
    bool d_has_iterated = false;
    bool d_has_decisions = false;
};

} // namespace

std::unique_ptr<Lanes> make_vector_row_lanes(const CodeData& code, CheckRule rule)
{
    return std::make_unique<RowLanes>(code, rule);
}

} // namespace gr::fdpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::fdpc {

std::unique_ptr<Lanes> make_row_lanes(const CodeData& code, Target target, CheckRule rule)
{
    return FDPC_FOR_TARGET(target, make_vector_row_lanes)(code, rule);
}

} // namespace gr::fdpc
#endif
