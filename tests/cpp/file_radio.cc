// A SoapySDR driver for the tests: "driver=fdpc_file,path=FILE" streams complex64 from or to FILE,
// at the radio's own rate, and notes each setting in FILE.log. From a shell:
//
//   c++ -std=c++17 -shared -fPIC tests/cpp/file_radio.cc -lSoapySDR -o DIR/libfdpc_file.so
//   export SOAPY_SDR_PLUGIN_PATH=DIR SOAPY_SDR_ROOT=DIR
//   fdpc tx FILE --device fdpc_file,path=air,profile=hackrf --freq 433.92e6
//
// More arguments give it the habits and faults of real drivers:
//
// - profile=NAME: one of the radios in radio_profiles.h
// - rx_path=FILE: receives from this one, so that it can send at the same time. Either may be a
// FIFO
// - append=1: sends to the end of FILE
// - pace=N: sends no more than N samples a second
// - hold=N: keeps the last N buffers and an unfilled one, and drops them on closing
// - lose=N: never sends the first N buffers
// - slow=N: takes no more for 131 ms after each of the first N buffers, so that writes time out
// - agc=0: has no automatic gain
// - gaps=N: overflows or underflows N times, and goes on
// - say=TEXT: logs this warning on opening
// - fault=WHAT: throw, block (for ever), crash, timeout, overflow or vanish (a stream error)
// - in=WHERE: make, tune, setup, activate, stream (the default), close, or unmake (only blocks)
// - after=N: samples that are streamed before a fault in the stream
#include "radio_profiles.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Logger.hpp>
#include <SoapySDR/Registry.hpp>

#include <fcntl.h>
#include <sys/file.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <complex>
#include <csignal>
#include <deque>
#include <fstream>
#include <map>
#include <thread>
#include <utility>

namespace {

using Names = std::vector<std::string>;
using Clock = std::chrono::steady_clock;
using Sample = std::complex<float>;
constexpr size_t sample_size = sizeof(Sample);
constexpr size_t samples_between_gaps = 4096;
constexpr size_t drained_samples = 819200;

struct Stream {
    int direction;
    std::fstream file = {};
    size_t streamed = 0;
    size_t gaps = 0;
    Clock::time_point due = {};
};

Stream& opened(SoapySDR::Stream* handle) { return *reinterpret_cast<Stream*>(handle); }

class FileRadio final : public SoapySDR::Device
{
public:
    explicit FileRadio(const SoapySDR::Kwargs& arguments)
        : d_arguments(arguments),
          d_path(arguments.at("path")),
          d_log(d_path + ".log"),
          d_profile(profiles::named(text("profile", "plain")))
    {
        SoapySDR::log(SOAPY_SDR_INFO, d_profile.greeting);
        if (!text("say").empty())
            SoapySDR::log(SOAPY_SDR_WARNING, text("say"));
        misbehave("make");
    }
    ~FileRadio() override
    {
        if (text("in") == "unmake")
            block();
    }

    size_t getNumChannels(int direction) const override
    {
        return side(direction).stages.empty() ? 0 : 1;
    }
    Names getStreamFormats(int /*direction*/, size_t /*channel*/) const override
    {
        return {SOAPY_SDR_CF32};
    }
    /// GNU Radio 3.10.12's RTL-SDR block sets this, and refuses a driver that does not list it.
    SoapySDR::ArgInfoList getStreamArgsInfo(int /*direction*/, size_t /*channel*/) const override
    {
        SoapySDR::ArgInfo buffer_length;
        buffer_length.key = "bufflen";
        return {buffer_length};
    }
    size_t getStreamMTU(SoapySDR::Stream* handle) const override
    {
        return side(opened(handle).direction).buffer;
    }

    SoapySDR::Stream* setupStream(int direction, const std::string& /*format*/,
                                  const std::vector<size_t>& /*channels*/,
                                  const SoapySDR::Kwargs& /*arguments*/) override
    {
        misbehave("setup");
        Stream& stream = d_streams.at(direction);
        const auto writing = number("append") != 0 ? std::ios::app : std::ios::out;
        if (direction == SOAPY_SDR_RX)
            stream.file.open(text("rx_path", d_path), std::ios::binary | std::ios::in);
        else
            stream.file.open(d_path, std::ios::binary | writing);
        return reinterpret_cast<SoapySDR::Stream*>(&stream);
    }

    int activateStream(SoapySDR::Stream* /*stream*/, int /*flags*/, long long /*time*/,
                       size_t /*count*/) override
    {
        return misbehave("activate");
    }

    void closeStream(SoapySDR::Stream* /*stream*/) override
    {
        misbehave("close");
        std::ofstream(d_path + ".closed").flush();
    }

    int readStream(SoapySDR::Stream* handle, void* const* buffers, size_t count, int& /*flags*/,
                   long long& /*time*/, long timeout) override
    {
        Stream& stream = opened(handle);
        if (const int error = stream_error(stream, SOAPY_SDR_OVERFLOW, timeout))
            return error;
        auto* bytes = static_cast<char*>(buffers[0]);
        const size_t size = std::min(count, side(SOAPY_SDR_RX).buffer) * sample_size;
        stream.file.read(bytes, static_cast<std::streamsize>(size));
        std::fill(bytes + stream.file.gcount(), bytes + size, 0); // the air never ends
        if (!stream.file) {
            pause(stream, size / sample_size, std::max(d_rate, 4e6));
            const size_t before = std::exchange(d_silence, d_silence + size / sample_size);
            if (before < drained_samples && d_silence >= drained_samples)
                note("drained", 1);
        }
        stream.streamed += size / sample_size;
        return static_cast<int>(size / sample_size);
    }

    int writeStream(SoapySDR::Stream* handle, const void* const* buffers, size_t count, int& flags,
                    long long /*time*/, long timeout) override
    {
        Stream& stream = opened(handle);
        if (const int error = stream_error(stream, SOAPY_SDR_UNDERFLOW, timeout))
            return error;
        const auto deadline = Clock::now() + std::chrono::microseconds(timeout);
        std::this_thread::sleep_until(std::min(d_free_at, deadline));
        if (d_free_at > deadline)
            return SOAPY_SDR_TIMEOUT;

        const size_t buffer_samples = side(SOAPY_SDR_TX).buffer;
        count = std::min(count, buffer_samples - stream.streamed % buffer_samples);
        if (stream.streamed / buffer_samples >= number("lose"))
            send(stream, static_cast<const Sample*>(buffers[0]), count);
        stream.streamed += count;
        if (stream.streamed % buffer_samples == 0 &&
            stream.streamed / buffer_samples <= number("slow"))
            d_free_at = Clock::now() + std::chrono::milliseconds(131);
        if ((flags & SOAPY_SDR_END_BURST) != 0)
            note("end_of_burst", static_cast<double>(stream.file.tellp()) / sample_size);
        pause(stream, count, std::stod(text("pace", "5e7")));
        return static_cast<int>(count);
    }

    SoapySDR::RangeList getSampleRateRange(int /*direction*/, size_t /*channel*/) const override
    {
        return d_profile.rates;
    }
    void setSampleRate(int /*direction*/, size_t /*channel*/, double rate) override
    {
        d_rate = rate;
        note("rate", rate);
        if (d_profile.bandwidth_share != 0)
            note("bandwidth", d_profile.bandwidth_share * rate);
    }

    SoapySDR::RangeList getBandwidthRange(int direction, size_t /*channel*/) const override
    {
        return side(direction).bandwidths;
    }
    void setBandwidth(int direction, size_t /*channel*/, double bandwidth) override
    {
        const auto& ranges = side(direction).bandwidths;
        if (ranges.empty() || (bandwidth == 0 && d_profile.bandwidth_share != 0))
            return;
        note("bandwidth", std::clamp(bandwidth, ranges.front().minimum(), ranges.back().maximum()));
    }

    SoapySDR::RangeList getFrequencyRange(int /*direction*/, size_t /*channel*/) const override
    {
        return {d_profile.frequencies};
    }
    void setFrequency(int /*direction*/, size_t /*channel*/, double frequency,
                      const SoapySDR::Kwargs& /*arguments*/) override
    {
        misbehave("tune");
        note("frequency", frequency);
    }

    bool hasGainMode(int direction, size_t /*channel*/) const override
    {
        return direction == SOAPY_SDR_RX && d_profile.has_agc && text("agc") != "0";
    }
    void setGainMode(int /*direction*/, size_t /*channel*/, bool automatic) override
    {
        note("automatic_gain", automatic ? 1 : 0);
    }
    Names listGains(int direction, size_t /*channel*/) const override
    {
        Names names;
        for (const auto& stage : side(direction).stages)
            names.push_back(stage.name);
        return names;
    }
    SoapySDR::Range getGainRange(int direction, size_t channel) const override
    {
        const auto& whole = side(direction).whole_gain;
        return whole ? *whole : Device::getGainRange(direction, channel);
    }
    SoapySDR::Range getGainRange(int direction, size_t /*channel*/,
                                 const std::string& name) const override
    {
        for (const auto& stage : side(direction).stages)
            if (stage.name == name)
                return stage.range;
        throw std::runtime_error("no stage " + name);
    }
    void setGain(int direction, size_t channel, double gain) override
    {
        note("gain", gain);
        if (const auto& above = side(direction).amplifier_above)
            setGain(direction, channel, "AMP", gain > *above ? 14 : 0);
        else if (!side(direction).whole_gain)
            Device::setGain(direction, channel, gain);
    }
    void setGain(int direction, size_t channel, const std::string& name, double gain) override
    {
        const auto range = getGainRange(direction, channel, name);
        if (range.step() != 0)
            gain -= std::fmod(gain - range.minimum(), range.step());
        note(name, d_gains[name] = gain);
    }
    double getGain(int /*direction*/, size_t /*channel*/, const std::string& name) const override
    {
        return d_gains.at(name);
    }

private:
    const profiles::Side& side(int direction) const
    {
        return direction == SOAPY_SDR_RX ? d_profile.rx : d_profile.tx;
    }

    /// Keeps an endless flowgraph from filling the disk or a core.
    static void pause(Stream& stream, size_t samples, double rate)
    {
        // Short buffers may catch up on a sleep that was too long.
        stream.due = std::max(stream.due, Clock::now() - std::chrono::milliseconds(1));
        stream.due +=
            std::chrono::nanoseconds(std::llround(1e9 * static_cast<double>(samples) / rate));
        std::this_thread::sleep_until(stream.due);
    }
    void note(const std::string& name, double value)
    {
        d_log << name << ' ' << std::fixed << value << std::endl;
    }

    std::string text(const std::string& name, const std::string& fallback = "") const
    {
        const auto found = d_arguments.find(name);
        return found == d_arguments.end() ? fallback : found->second;
    }
    size_t number(const std::string& name) const { return std::stoul(text(name, "0")); }

    /// Drivers cast to an integer, which rounds towards zero, and wraps around beyond full scale.
    float converted(float part) const
    {
        const float scale = d_profile.full_scale;
        return std::remainder(std::trunc(part * scale), 2 * scale + 2) / scale;
    }

    void send(Stream& stream, const Sample* samples, size_t count)
    {
        const auto& tx = side(SOAPY_SDR_TX);
        d_filling.insert(d_filling.end(), samples, samples + count);
        auto* parts = reinterpret_cast<float*>(d_filling.data() + d_filling.size() - count);
        for (size_t i = 0; d_profile.full_scale != 0 && i < 2 * count; ++i)
            parts[i] = parts[i] == 0 ? 0 : converted(parts[i]);
        const size_t hold = text("hold").empty() ? tx.held_buffers : number("hold");
        if (hold == 0 || d_filling.size() == tx.buffer)
            d_held.push_back(std::exchange(d_filling, {}));
        if (d_held.size() > hold) {
            const auto& oldest = d_held.front();
            stream.file.write(reinterpret_cast<const char*>(oldest.data()),
                              static_cast<std::streamsize>(oldest.size() * sample_size));
            stream.file.flush();
            d_held.pop_front();
        }
    }

    [[noreturn]] void block()
    {
        flock(open((d_path + ".log").c_str(), O_RDONLY), LOCK_EX); // shows that the process lives
        note("faulty", 1);
        for (;;)
            std::this_thread::sleep_for(std::chrono::hours(1));
    }

    /// The error code, if the fault is here and is one that returns.
    int misbehave(const std::string& place, long timeout = 0)
    {
        const std::string fault = text("fault");
        if (fault.empty() || text("in", "stream") != place)
            return 0;
        if (fault == "block")
            block();
        if (!std::exchange(d_is_faulty, true))
            note("faulty", 1);
        if (fault == "throw")
            throw std::runtime_error("no buffer in " + place);
        if (fault == "crash")
            std::raise(SIGKILL); // which leaves no core file
        if (fault == "timeout") {
            std::this_thread::sleep_for(std::chrono::microseconds(timeout));
            return SOAPY_SDR_TIMEOUT;
        }
        return fault == "overflow" ? SOAPY_SDR_OVERFLOW : SOAPY_SDR_STREAM_ERROR;
    }

    int stream_error(Stream& stream, int gap, long timeout)
    {
        if (stream.gaps < number("gaps") && stream.streamed > stream.gaps * samples_between_gaps) {
            ++stream.gaps;
            SoapySDR::log(SOAPY_SDR_SSI, side(stream.direction).gap_mark);
            if (side(stream.direction).returns_gaps)
                return gap;
        }
        return stream.streamed >= number("after") ? misbehave("stream", timeout) : 0;
    }

    SoapySDR::Kwargs d_arguments;
    std::string d_path;
    std::ofstream d_log;
    profiles::Profile d_profile;
    std::array<Stream, 2> d_streams{{{SOAPY_SDR_TX}, {SOAPY_SDR_RX}}};
    double d_rate = 0;
    std::map<std::string, double> d_gains;
    size_t d_silence = 0;
    bool d_is_faulty = false;
    std::vector<Sample> d_filling;
    std::deque<std::vector<Sample>> d_held;
    Clock::time_point d_free_at;
};

SoapySDR::KwargsList find(const SoapySDR::Kwargs& arguments)
{
    return arguments.count("path") != 0 ? SoapySDR::KwargsList{arguments} : SoapySDR::KwargsList{};
}

SoapySDR::Device* make(const SoapySDR::Kwargs& arguments)
{
    if (arguments.count("path") == 0)
        throw std::runtime_error("no such radio");
    return new FileRadio(arguments);
}

const SoapySDR::Registry registry("fdpc_file", &find, &make, SOAPY_SDR_ABI_VERSION);

} // namespace
