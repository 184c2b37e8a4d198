// What is usual among a run of powers, and where that changes.
#pragma once

#include "modem/dsp/samples.h"

#include <numeric>

namespace gr::fdpc::modem {

inline float mean_of(RealSpan values)
{
    const double sum = std::accumulate(values.begin(), values.end(), 0.0);
    return static_cast<float>(sum / static_cast<double>(std::max<size_t>(values.size(), 1)));
}

/// Of at most `enough` values, spread evenly.
inline float median_of(RealSpan values, size_t enough = 64)
{
    Reals some;
    some.reserve(enough);
    for (size_t i = 0; i < values.size(); i += (values.size() + enough - 1) / enough)
        some.push_back(values[i]);
    const auto middle = some.begin() + static_cast<ptrdiff_t>(some.size() / 2);
    std::nth_element(some.begin(), middle, some.end());
    return some.empty() ? 0 : *middle;
}

inline bool is_near(float value, float usual, float factor)
{
    return value <= factor * usual && factor * value >= usual;
}

/// Of the values within a factor of the usual one.
inline float mean_near(RealSpan values, float usual, float factor)
{
    Reals near;
    std::copy_if(values.begin(), values.end(), std::back_inserter(near),
                 [&](float value) { return is_near(value, usual, factor); });
    return mean_of(near);
}

/// Of each `group` values in turn, and of those that are left.
inline Reals group_means(RealSpan values, size_t group)
{
    Reals means(values.size() / group);
    for (size_t j = 0; j < group; ++j)
        for (size_t i = 0; i < means.size(); ++i)
            means[i] += values[group * i + j] * (1 / static_cast<float>(group));
    if (const size_t left = values.size() % group; left > 0)
        means.push_back(mean_of(values.subspan(values.size() - left, left)));
    return means;
}

struct ChangePoint {
    size_t place = 0;    ///< the first value after it
    double evidence = 0; ///< the log-likelihood ratio, if each is the power of one Gaussian sample
};

/// Where the mean of these powers most likely steps up or down.
inline ChangePoint find_change(RealSpan powers)
{
    const auto cost = [](double sum, size_t count) {
        const auto size = static_cast<double>(count);
        return size * std::log(static_cast<float>(std::max(sum / size, 1e-20)));
    };
    const double total = std::accumulate(powers.begin(), powers.end(), 0.0);
    const double whole = cost(total, powers.size());
    ChangePoint best;
    double before = 0;
    for (size_t place = 1; place < powers.size(); ++place) {
        before += powers[place - 1];
        const double split = cost(before, place) + cost(total - before, powers.size() - place);
        if (whole - split > best.evidence)
            best = {place, whole - split};
    }
    return best;
}

} // namespace gr::fdpc::modem
