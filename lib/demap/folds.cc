// Matches each fold of an axis with a bit of the labels.
#include "demap/folds.h"

#include <optional>

namespace gr::fdpc::demap {
namespace {

/// The bit that is 1, or 0, for just the points whose level is positive.
std::optional<FoldedAxis::Bit> bit_of_sign(const std::vector<float>& levels, size_t bits)
{
    for (size_t bit = 0; bit < bits; ++bit) {
        size_t agreeing = 0;
        for (size_t label = 0; label < levels.size(); ++label)
            agreeing += ((label >> bit & 1) == 1) == (levels[label] > 0) ? 1 : 0;
        if (agreeing % levels.size() == 0)
            return FoldedAxis::Bit{bits - 1 - bit, agreeing == 0 ? -1.0F : 1.0F};
    }
    return std::nullopt;
}

std::optional<FoldedAxis> fold(const std::vector<std::complex<float>>& points, size_t bits,
                               const std::vector<float>& levels, bool is_imaginary)
{
    FoldedAxis axis{(levels.front() + levels.back()) / 2,
                    (levels.back() - levels.front()) / static_cast<float>(2 * levels.size() - 2),
                    {}};
    if (!(axis.unit > 1e-6F && axis.unit < 1e6F)) // or dividing by it might overflow
        return std::nullopt;
    std::vector<float> folded;
    folded.reserve(points.size());
    for (const auto point : points)
        folded.push_back(((is_imaginary ? point.imag() : point.real()) - axis.centre) / axis.unit);
    for (size_t half = levels.size() / 2; half > 0; half /= 2) {
        const auto bit = bit_of_sign(folded, bits);
        if (!bit)
            return std::nullopt;
        axis.bits.push_back(*bit);
        for (float& level : folded)
            level = static_cast<float>(half) - std::abs(level);
    }
    for (const float rest : folded) // even levels all end on zero
        if (std::abs(rest) > 2e-7F * static_cast<float>(levels.size()))
            return std::nullopt;
    return axis;
}

} // namespace

std::vector<FoldedAxis> find_folds(const std::vector<std::complex<float>>& points, size_t bits,
                                   const std::vector<float>& real_levels,
                                   const std::vector<float>& imag_levels)
{
    if (real_levels.size() * imag_levels.size() != points.size())
        return {};
    const auto real = fold(points, bits, real_levels, false);
    const auto imag = fold(points, bits, imag_levels, true);
    if (!real || !imag)
        return {};
    size_t places = 0;
    for (const FoldedAxis& axis : {*real, *imag})
        for (const FoldedAxis::Bit bit : axis.bits)
            places |= size_t{1} << bit.place;
    return places + 1 == points.size() ? std::vector{*real, *imag} : std::vector<FoldedAxis>();
}

} // namespace gr::fdpc::demap
