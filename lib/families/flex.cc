// A name means one matrix, forever: none of the choices here may change.
#include "families/flex.h"

#include "code/code_data.h"
#include "families/fair_density.h"
#include "families/light_words.h"
#include "families/protographs.h"
#include "require.h"

#include <cstdio>

namespace gr::fdpc {
namespace {

constexpr int least_k = 16;
constexpr int most_k = 8192;
constexpr int least_checks = 8;

long long least_n(long long k) { return std::max(k + least_checks, (20 * k + 18) / 19); }
long long most_n(long long k) { return 5 * k; }

const Protograph& protograph_for(int n, int inputs)
{
    for (const Protograph& graph : protographs)
        if (n - inputs >=
            graph.fewest_parity * static_cast<int>(lifting_of(graph, inputs).factor()))
            return graph;
    return *std::rbegin(protographs);
}

FairDensity short_shape(int k, int checks)
{
    if (checks <= 10)
        return {0, 0};
    if (checks <= 18)
        return {checks / 4, 48};
    if (checks < 48)
        return {checks < 28 ? 5 : 6, 56};
    return k > 2 * checks ? FairDensity{8, 61} : FairDensity{6, 56};
}

/// They cost message passing a little rate, and catch the light codewords of a small lifting.
int lifted_dense_rows(int k, int checks)
{
    if (k < 64)
        return 4;
    if (k < 128)
        return 3;
    if (checks <= 160 && k > 2 * checks)
        return 3;
    return k < 256 ? 2 : 0;
}

Code as_flex(Construction construction, int n, int k)
{
    construction.description = flex_name(n, k);
    return CodeData::make(std::move(construction));
}

Code lifted_code(int n, int k)
{
    const int dense_rows = lifted_dense_rows(k, n - k);
    const Protograph& graph = protograph_for(n, k + dense_rows);
    const auto lifted = [&](uint32_t seed) {
        return as_flex(lift(graph, n, k, dense_rows, seed), n, k);
    };
    Code best = lifted(1);
    // A short code's liftings differ most, and only its light codewords are quick to find.
    const int seeds = k > 448 ? 1 : std::min(8, 2'000'000 / (n * k));
    if (seeds < 2)
        return best;
    uint64_t best_score = light_word_score(best);
    for (int seed = 2; seed <= seeds; ++seed) {
        const Code code = lifted(seed);
        if (const uint64_t score = light_word_score(code); score < best_score) {
            best = code;
            best_score = score;
        }
    }
    return best;
}

} // namespace

bool has_flex_code(long long n, long long k)
{
    return k >= least_k && k <= most_k && n >= least_n(k) && n <= most_n(k);
}

std::string flex_name(int n, int k) { return text("flex_", n, "_", k); }

std::optional<std::pair<int, int>> flex_size(const std::string& name)
{
    int n = 0;
    int k = 0;
    if (std::sscanf(name.c_str(), "flex_%9d_%9d", &n, &k) != 2 || name != flex_name(n, k))
        return std::nullopt;
    return std::pair(n, k);
}

Code Code::flex(int n, int k)
{
    if (k < least_k || k > most_k)
        refuse("a flex code's k must be from ", least_k, " to ", most_k, ", not ", k);
    if (!has_flex_code(n, k))
        refuse("a flex code needs a rate from 0.2 to 0.95, and n - k of ", least_checks,
               " or more: for k = ", k, ", n must be from ", least_n(k), " to ", most_n(k),
               ", not ", n);
    const int checks = n - k;
    if (checks <= 48 || (checks <= 80 && 10 * k >= 7 * checks))
        return as_flex(construct_fair_density(n, k, short_shape(k, checks)), n, k);
    return lifted_code(n, k);
}

} // namespace gr::fdpc
