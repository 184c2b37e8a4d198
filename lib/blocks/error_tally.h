// The error counter's counts and outputs, however the frames are compared.
#pragma once

#include "require.h"
#include "stream/matching/verdict.h"

#include <gnuradio/fdpc/error_counter.h>

#include <deque>
#include <mutex>

namespace gr::fdpc {

struct ErrorCounts {
    uint64_t frames = 0;
    uint64_t frame_errors = 0;
    uint64_t missing_frames = 0;
    uint64_t compared_frames = 0;
    uint64_t bit_errors = 0;

    /// `sign` is 1 to add a frame, and -1 to take it out again.
    void count(int sign, Verdict verdict)
    {
        frames += sign;
        frame_errors += verdict.is_error ? sign : 0;
        missing_frames += verdict.is_missing ? sign : 0;
        compared_frames += verdict.is_compared ? sign : 0;
        bit_errors += static_cast<int64_t>(verdict.wrong_bits) * sign;
    }
};

class ErrorTally : public error_counter
{
public:
    uint64_t frames() const override { return locked(d_total).frames; }
    uint64_t frame_errors() const override { return locked(d_total).frame_errors; }
    uint64_t bit_errors() const override { return locked(d_total).bit_errors; }
    uint64_t missing_frames() const override { return locked(d_total).missing_frames; }
    double fer() const override { return fer(locked(d_recent)); }
    double ber() const override { return ber(locked(d_recent)); }

    void reset() override
    {
        const std::lock_guard lock(d_mutex);
        d_total = d_recent = {};
        d_history.clear();
    }

protected:
    ErrorTally(const Code& code, bool packed, int window)
        : d_k(code.k()), d_bits_per_item(packed ? 8 : 1), d_window(window)
    {
        require_range("window", window, 0, max_window);
        set_tag_propagation_policy(TPP_DONT);
    }

    /// Hold this to count or to amend.
    std::unique_lock<std::mutex> lock_counts() const { return std::unique_lock(d_mutex); }

    /// Writes the rates so far to this item of each output.
    void count(Verdict verdict, const gr_vector_void_star& outputs, int item)
    {
        d_total.count(1, verdict);
        d_recent.count(1, verdict);
        if (d_window > 0)
            d_history.push_back(verdict);
        if (d_history.size() > d_window) {
            d_recent.count(-1, d_history.front());
            d_history.pop_front();
        }
        for (size_t port = 0; port < outputs.size(); ++port)
            static_cast<float*>(outputs[port])[item] =
                static_cast<float>(port == 0 ? fer(d_recent) : ber(d_recent));
    }

    /// For a frame that was counted as missing. The latest frame has an age of 1.
    void amend(uint64_t age, Verdict verdict)
    {
        for (ErrorCounts* counts : {&d_total, &d_recent})
            if (age <= counts->frames) {
                counts->count(-1, Verdict::missing());
                counts->count(1, verdict);
            }
        if (age <= d_history.size())
            d_history[d_history.size() - age] = verdict;
    }

    size_t d_k;
    size_t d_bits_per_item;

private:
    ErrorCounts locked(const ErrorCounts& counts) const
    {
        const std::lock_guard lock(d_mutex);
        return counts;
    }

    static double fer(const ErrorCounts& counts)
    {
        return static_cast<double>(counts.frame_errors) / static_cast<double>(counts.frames);
    }

    double ber(const ErrorCounts& counts) const
    {
        return static_cast<double>(counts.bit_errors) /
               static_cast<double>(counts.compared_frames * d_k);
    }

    size_t d_window;
    mutable std::mutex d_mutex;
    ErrorCounts d_total;
    ErrorCounts d_recent;
    std::deque<Verdict> d_history; // the frames in the window
};

error_counter::sptr make_aligning_counter(const Code& code, bool packed, int window);

} // namespace gr::fdpc
