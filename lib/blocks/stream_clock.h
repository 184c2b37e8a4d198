// The times that radios attach to streams, in UHD's form: whole seconds, and a fraction.
#pragma once

#include <pmt/pmt.h>

#include <cmath>
#include <deque>
#include <optional>

namespace gr::fdpc {

/// Seconds since an epoch would cost a lone double its nanoseconds, so they stand apart.
struct Timestamp {
    uint64_t seconds;
    double fraction;

    /// From a tuple or a pair of the two, or from one number. Nothing if it is none of these.
    static std::optional<Timestamp> parse(const pmt::pmt_t& value)
    {
        if (pmt::is_tuple(value) && pmt::length(value) == 2)
            return of(pmt::tuple_ref(value, 0), pmt::tuple_ref(value, 1));
        if (pmt::is_pair(value))
            return of(pmt::car(value), pmt::cdr(value));
        return of(value, pmt::from_long(0));
    }

    /// It stops at time 0.
    Timestamp after(double interval) const
    {
        const double sum = fraction + interval;
        const double whole = std::floor(sum);
        if (-whole > static_cast<double>(seconds))
            return {0, 0};
        return {seconds + static_cast<int64_t>(std::min(whole, longest)), sum - whole};
    }

    pmt::pmt_t to_pmt() const
    {
        return pmt::make_tuple(pmt::from_uint64(seconds), pmt::from_double(fraction));
    }

private:
    static constexpr double longest = 0x1p53;

    static double number(const pmt::pmt_t& value)
    {
        if (pmt::is_uint64(value))
            return static_cast<double>(pmt::to_uint64(value));
        return pmt::is_real(value) || pmt::is_integer(value) ? pmt::to_double(value) : NAN;
    }

    static std::optional<Timestamp> of(const pmt::pmt_t& first, const pmt::pmt_t& second)
    {
        for (const double part : {number(first), number(second)})
            if (!(part >= 0 && part <= longest))
                return std::nullopt;
        return Timestamp{0, 0}.after(number(first)).after(number(second));
    }
};

/// Tells any sample's time from the last rx_time tag before it.
class StreamClock
{
public:
    /// Samples must ascend.
    void set(int64_t sample, Timestamp time) { d_marks.push_back({sample, time}); }

    /// No sample before this one will be asked for.
    void forget_before(int64_t sample)
    {
        while (d_marks.size() > 1 && d_marks[1].sample <= sample)
            d_marks.pop_front();
    }

    std::optional<Timestamp> time_of(int64_t sample, double sample_rate) const
    {
        for (auto mark = d_marks.rbegin(); mark != d_marks.rend(); ++mark)
            if (mark->sample <= sample)
                return mark->time.after(static_cast<double>(sample - mark->sample) / sample_rate);
        return std::nullopt;
    }

private:
    struct Mark {
        int64_t sample;
        Timestamp time;
    };
    std::deque<Mark> d_marks;
};

} // namespace gr::fdpc
