// The receiver's buffer of samples.
#pragma once

#include "history.h"
#include "modem/frontend/blanker.h"

#include <deque>

namespace gr::fdpc::modem {

/// The part of a stream that is still needed. Times count samples from the stream's start.
class SampleWindow
{
public:
    /// The stream is preceded by this much silence.
    SampleWindow(int sps, size_t lead) : d_blanker(sps), d_samples(lead) {}

    /// NaN, infinity and what would overflow a sum count as silence, and so do impulses.
    FDPC_WIDE void append(SampleSpan samples)
    {
        auto* parts = reinterpret_cast<float*>(d_samples.append(samples.data(), samples.size()));
        for (size_t i = 0; i < 2 * samples.size(); ++i)
            parts[i] = std::abs(parts[i]) < 1e33F ? parts[i] : 0;
        for (; d_end + static_cast<int64_t>(Blanker::sight) <= taken(); d_end += block)
            if (const size_t blanked = d_blanker.clean({&d_samples[d_end], Blanker::sight}))
                d_impulses.insert(d_impulses.end(), blanked, d_end);
    }

    void forget_before(int64_t time)
    {
        while (!d_impulses.empty() && d_impulses.front() < time)
            d_impulses.pop_front();
        d_samples.forget_before(std::min(time, end()));
    }

    /// About how many of these samples were blanked; 0 if noise alone could explain them.
    size_t impulses(int64_t first, size_t count) const
    {
        const auto from = [&](int64_t time) {
            return std::lower_bound(d_impulses.begin(), d_impulses.end(), time);
        };
        const size_t blanked = from(first + static_cast<int64_t>(count)) - from(first + 2 * block);
        return blanked > 3 + count / 16384 ? blanked : 0;
    }

    /// Of the samples that are ready, which lag those taken by less than the blanker's sight.
    int64_t end() const { return d_end; }
    int64_t taken() const { return d_samples.end(); }
    /// The samples from `first` up to `last`, which must be ready and not yet forgotten.
    SampleSpan span(int64_t first, int64_t last) const
    {
        return SampleSpan(d_samples.span(first, d_end), d_end - first).subspan(0, last - first);
    }

private:
    static constexpr auto block = static_cast<int64_t>(Blanker::block);

    Blanker d_blanker;
    History<Sample> d_samples;
    int64_t d_end = 0;
    std::deque<int64_t> d_impulses;
};

} // namespace gr::fdpc::modem
