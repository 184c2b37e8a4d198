// The receiver's buffer of samples.
#pragma once

#include "modem/blanker.h"

#include <deque>
#include <stdexcept>

namespace gr::fdpc::modem {

/// The part of a stream that is still needed. Times count samples from the stream's start.
class SampleWindow
{
public:
    /// The stream is preceded by this much silence.
    SampleWindow(int sps, size_t lead)
        : d_blanker(sps), d_samples(lead), d_first(-static_cast<int64_t>(lead))
    {
    }

    /// NaN, infinity and what would overflow a sum count as silence, and so do impulses.
    void append(const Sample* samples, size_t count)
    {
        d_samples.insert(d_samples.end(), samples, samples + count);
        auto* parts = reinterpret_cast<float*>(d_samples.data() + d_samples.size() - count);
        for (size_t i = 0; i < 2 * count; ++i)
            parts[i] = std::abs(parts[i]) < 1e33F ? parts[i] : 0;
        for (; d_end + block <= taken(); d_end += block)
            if (const size_t blanked = d_blanker.clean(&d_samples[d_end - d_first]); blanked > 0)
                d_impulses.insert(d_impulses.end(), blanked, d_end);
    }

    void forget_before(int64_t time)
    {
        while (!d_impulses.empty() && d_impulses.front() < time)
            d_impulses.pop_front();
        const int64_t count = std::min(time, end()) - d_first;
        if (2 * count > static_cast<int64_t>(d_samples.size())) { // so that few are ever moved
            d_samples.erase(d_samples.begin(), d_samples.begin() + count);
            d_first += count;
        }
    }

    /// About how many of these samples were blanked; 0 if noise alone could explain them.
    size_t impulses(int64_t first, size_t count) const
    {
        const auto from = [&](int64_t time) {
            return std::lower_bound(d_impulses.begin(), d_impulses.end(), time);
        };
        const size_t blanked = from(first + static_cast<int64_t>(count)) - from(first + block);
        return blanked > 3 + count / 16384 ? blanked : 0;
    }

    /// Of the samples that are ready, which lag those taken by less than the blanker's block.
    int64_t end() const { return d_end; }
    int64_t taken() const { return d_first + static_cast<int64_t>(d_samples.size()); }
    /// The samples from `first` up to `last`, which must be ready and not yet forgotten.
    const Sample* span(int64_t first, int64_t last) const
    {
        if (first < d_first || last > d_end)
            throw std::logic_error("the burst receiver asked for samples that it does not have");
        return d_samples.data() + (first - d_first);
    }

private:
    static constexpr auto block = static_cast<int64_t>(Blanker::block);

    Blanker d_blanker;
    Samples d_samples;
    int64_t d_first;
    int64_t d_end = 0;
    std::deque<int64_t> d_impulses;
};

} // namespace gr::fdpc::modem
