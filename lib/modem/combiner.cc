// The bounded store behind Combiner.
#include "modem/combiner.h"

#include "modem/pulse.h"

namespace gr::fdpc::modem {
namespace {

/// About what a map's node and a vector take.
constexpr size_t overhead = 128;

/// Spread evenly and one to one, so that a random number picks a random entry.
uint64_t hash_of(Combiner::Key key)
{
    const uint64_t kind = key.mode != nullptr ? number_of(*key.mode) + 1 : 0;
    return (kind << 32 | uint64_t{key.length} << 16 | key.sequence) * 0x9E3779B97F4A7C15;
}

} // namespace

/// A transmitter that starts again uses its numbers for other packets.
bool Combiner::is_alike(const Sum& sum, const Symbols& llrs)
{
    double agreement = 0;
    double variance = 0;
    for (size_t i = 0; i < llrs.size(); ++i) {
        const double product = double{llrs[i]} * sum.values[i];
        agreement += product;
        variance += product * product;
    }
    // Chance reaches 5 standard deviations too seldom to count, and a short copy may reach no more.
    return agreement >
           std::min(5.0, std::sqrt(static_cast<double>(llrs.size())) / 10) * std::sqrt(variance);
}

size_t Combiner::add(Key key, Symbols& llrs)
{
    size_t copies = 1;
    if (const auto found = d_sums.find(hash_of(key)); found != d_sums.end()) {
        if (const Sum& before = found->second; is_alike(before, llrs)) {
            copies += before.copies;
            for (size_t i = 0; i < llrs.size(); ++i)
                llrs[i] += before.step * static_cast<float>(before.values[i]);
        }
        erase(found);
    }
    // Copies come round in turn, so dropping the oldest would drop each just before its next.
    while (d_bytes + llrs.size() + overhead > capacity) {
        const auto victim = d_sums.lower_bound(d_random());
        erase(victim != d_sums.end() ? victim : d_sums.begin());
    }

    const float size =
        std::sqrt(dot(llrs.data(), llrs.data(), llrs.size()) / static_cast<float>(llrs.size()));
    Sum sum{std::vector<int8_t>(llrs.size()), std::isfinite(size) ? size / 32 + 1e-20F : 1, copies};
    for (size_t i = 0; i < llrs.size(); ++i) {
        const float steps = limited(llrs[i] / sum.step, 127.0F);
        sum.values[i] = static_cast<int8_t>(steps + std::copysign(0.5F, steps));
    }
    d_bytes += llrs.size() + overhead;
    d_sums.emplace(hash_of(key), std::move(sum));
    return copies;
}

void Combiner::forget(Key key)
{
    if (const auto found = d_sums.find(hash_of(key)); found != d_sums.end())
        erase(found);
}

void Combiner::erase(Sums::iterator sum)
{
    d_bytes -= sum->second.values.size() + overhead;
    d_sums.erase(sum);
}

} // namespace gr::fdpc::modem
