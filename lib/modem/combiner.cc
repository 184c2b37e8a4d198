// The bounded store behind Combiner, and its tests of whether two bursts carry one packet.
#include "modem/combiner.h"

#include <unordered_map>

namespace gr::fdpc::modem {
namespace {

/// About what a map's node and a vector take.
constexpr size_t overhead = 128;
/// Senders whose packets may wait under one mode, length and number.
constexpr ptrdiff_t most_senders = 4;
/// In bits. Another packet reaches it about once in a million, and then must also have fooled the
/// decoder. A copy that is strong enough for its header to be read nearly always gives more.
constexpr double enough_evidence = 20;

/// Spread evenly and one to one, so that a random number picks a random entry.
uint64_t hash_of(const Layout& layout)
{
    const Header body = layout.header().value();
    const uint64_t kind = body.mode != nullptr ? number_of(*body.mode) + 1 : 0;
    return (kind << 32 | uint64_t{body.length} << 16 | body.sequence) * 0x9E3779B97F4A7C15;
}

/// Their correlation, in standard deviations of chance.
double likeness(const std::vector<int8_t>& kept, RealSpan llrs)
{
    double agreement = 0;
    double variance = 1e-30;
    for (size_t i = 0; i < llrs.size(); ++i) {
        const double product = double{llrs[i]} * kept[i];
        agreement += product;
        variance += product * product;
    }
    return agreement / std::sqrt(variance);
}

/// The log2 of how much likelier one copy's LLRs are under this payload than under any other.
///
/// Another payload may differ in a single bit, which no correlation over the whole body would show.
/// But its CRC differs at random, and so does each code bit that depends on the CRC. Those that
/// depend on the same CRC bits change together, and so count as one.
double evidence(const Layout& body, const Bytes& payload, RealSpan llrs)
{
    Bytes bytes = with_crc(body.header().value(), payload);
    const Reals word = body.encode(bytes);
    std::vector<uint32_t> depends_on(word.size());
    for (size_t bit = 0; bit < 8 * crc_bytes; ++bit) {
        uint8_t& byte = bytes[payload.size() + bit / 8];
        byte ^= 1 << bit % 8;
        const Reals other = body.encode(bytes);
        byte ^= 1 << bit % 8;
        for (size_t i = 0; i < word.size(); ++i)
            depends_on[i] |= static_cast<uint32_t>(word[i] != other[i]) << bit;
    }
    std::unordered_map<uint32_t, double> supports;
    for (size_t i = 0; i < word.size(); ++i)
        if (depends_on[i] != 0)
            supports[depends_on[i]] += word[i] * llrs[i];
    double bits = 0;
    for (const auto& [crc_bits, support] : supports)
        bits += 1 - std::log2(1 + std::exp(-support));
    return bits;
}

} // namespace

std::optional<Combiner::Result> Combiner::add(const Layout& body, int64_t time, RealSpan llrs,
                                              const Decode& decode)
{
    Reals total(llrs.begin(), llrs.end());
    size_t copies = 1;
    if (const std::optional<Sum> before = take_likest(body, time, llrs)) {
        copies += before->copies;
        for (size_t i = 0; i < llrs.size(); ++i)
            total[i] += before->step * static_cast<float>(before->values[i]);
        if (DecodedPacket packet = decode(total); packet.ok) {
            const double bits = evidence(body, packet.payload, llrs);
            if (bits >= enough_evidence)
                return Result{std::move(packet), copies};
            if (bits < 0) { // the earlier copies were of another packet
                total.assign(llrs.begin(), llrs.end());
                copies = 1;
            }
        }
    }
    keep(body, time, total, copies);
    return std::nullopt;
}

std::optional<Combiner::Sum> Combiner::take_likest(const Layout& body, int64_t time, RealSpan llrs)
{
    // Chance reaches 5 standard deviations too seldom to count, and a short copy may reach no more.
    double best = std::min(5.0, std::sqrt(static_cast<double>(llrs.size())) / 10);
    auto likest = d_sums.end();
    for (auto [next, end] = d_sums.equal_range(hash_of(body)); next != end;) {
        const auto sum = next++;
        if (time - sum->second.time > lifetime) {
            take(sum);
        } else if (const double score = likeness(sum->second.values, llrs); score > best) {
            best = score;
            likest = sum;
        }
    }
    return likest != d_sums.end() ? std::optional(take(likest)) : std::nullopt;
}

void Combiner::keep(const Layout& body, int64_t time, RealSpan llrs, size_t copies)
{
    if (const auto [oldest, end] = d_sums.equal_range(hash_of(body));
        std::distance(oldest, end) == most_senders)
        take(oldest);
    // Copies come round in turn, so dropping the oldest would drop each just before its next.
    while (d_bytes + llrs.size() + overhead > capacity) {
        const auto victim = d_sums.lower_bound(d_random());
        take(victim != d_sums.end() ? victim : d_sums.begin());
    }

    const float size = std::sqrt(energy_of(llrs) / static_cast<float>(llrs.size()));
    Sum sum{std::vector<int8_t>(llrs.size()), std::isfinite(size) ? size / 32 + 1e-20F : 1, copies,
            time};
    for (size_t i = 0; i < llrs.size(); ++i) {
        const float steps = limited(llrs[i] / sum.step, 127.0F);
        sum.values[i] = static_cast<int8_t>(steps + std::copysign(0.5F, steps));
    }
    d_bytes += llrs.size() + overhead;
    d_sums.emplace(hash_of(body), std::move(sum));
}

Combiner::Sum Combiner::take(Sums::iterator sum)
{
    d_bytes -= sum->second.values.size() + overhead;
    return std::move(d_sums.extract(sum).mapped());
}

} // namespace gr::fdpc::modem
