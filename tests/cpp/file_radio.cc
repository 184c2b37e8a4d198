// A SoapySDR driver for the tests: "driver=fdpc_file,path=FILE" streams complex64 from or to FILE,
// and notes each setting in FILE.log. More arguments give it the habits and faults of real drivers:
//
//   hold=N       keeps the last N buffers of 131,072 samples and an unfilled one, and drops them on
//                closing. The HackRF's keeps 19.
//   slow=N       takes no more for 131 ms after each of the first N buffers, so that writes time
//   out agc=0        has no automatic gain gaps=N       overflows or underflows N times, and goes
//   on say=TEXT     logs this warning on opening fault=WHAT   throw, block (for ever), crash,
//   timeout, overflow or vanish (a stream error) in=WHERE     make, tune, setup, activate, stream
//   (the default), close, or unmake (only blocks) after=N      samples that are streamed before a
//   fault in the stream
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Logger.hpp>
#include <SoapySDR/Registry.hpp>

#include <fcntl.h>
#include <sys/file.h>

#include <algorithm>
#include <chrono>
#include <csignal>
#include <deque>
#include <fstream>
#include <string_view>
#include <thread>
#include <utility>

namespace {

using Names = std::vector<std::string>;
using Clock = std::chrono::steady_clock;
constexpr size_t sample_size = 8;
constexpr size_t mtu = 4096;
constexpr size_t buffer_samples = 131072;

class FileRadio final : public SoapySDR::Device
{
public:
    explicit FileRadio(const SoapySDR::Kwargs& arguments)
        : d_arguments(arguments), d_path(arguments.at("path")), d_log(d_path + ".log")
    {
        SoapySDR::log(SOAPY_SDR_INFO, "Opening a file");
        if (!text("say").empty())
            SoapySDR::log(SOAPY_SDR_WARNING, text("say"));
        misbehave("make");
    }
    ~FileRadio() override
    {
        if (text("in") == "unmake")
            block();
    }

    size_t getNumChannels(int /*direction*/) const override { return 1; }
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
    size_t getStreamMTU(SoapySDR::Stream* /*stream*/) const override { return mtu; }

    SoapySDR::Stream* setupStream(int direction, const std::string& /*format*/,
                                  const std::vector<size_t>& /*channels*/,
                                  const SoapySDR::Kwargs& /*arguments*/) override
    {
        misbehave("setup");
        d_file.open(d_path,
                    std::ios::binary | (direction == SOAPY_SDR_RX ? std::ios::in : std::ios::out));
        return reinterpret_cast<SoapySDR::Stream*>(this);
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

    int readStream(SoapySDR::Stream* /*stream*/, void* const* buffers, size_t count, int& /*flags*/,
                   long long& /*time*/, long timeout) override
    {
        if (const int error = stream_error(SOAPY_SDR_OVERFLOW, timeout))
            return error;
        auto* bytes = static_cast<char*>(buffers[0]);
        const size_t size = std::min(count, mtu) * sample_size;
        d_file.read(bytes, static_cast<std::streamsize>(size));
        std::fill(bytes + d_file.gcount(), bytes + size, 0); // the air never ends
        if (!d_file) {
            pause();
            if (++d_silent_reads == 200) // more than a flowgraph's buffers hold
                note("drained", 1);
        }
        d_streamed += size / sample_size;
        return static_cast<int>(size / sample_size);
    }

    int writeStream(SoapySDR::Stream* /*stream*/, const void* const* buffers, size_t count,
                    int& flags, long long /*time*/, long timeout) override
    {
        if (const int error = stream_error(SOAPY_SDR_UNDERFLOW, timeout))
            return error;
        const auto deadline = Clock::now() + std::chrono::microseconds(timeout);
        std::this_thread::sleep_until(std::min(d_free_at, deadline));
        if (d_free_at > deadline)
            return SOAPY_SDR_TIMEOUT;

        if (number("hold") + number("slow") != 0)
            count = std::min(count, buffer_samples - d_streamed % buffer_samples);
        send({static_cast<const char*>(buffers[0]), count * sample_size});
        d_streamed += count;
        if (d_streamed % buffer_samples == 0 && d_streamed / buffer_samples <= number("slow"))
            d_free_at = Clock::now() + std::chrono::milliseconds(131);
        if ((flags & SOAPY_SDR_END_BURST) != 0)
            note("end_of_burst", static_cast<double>(d_file.tellp()) / sample_size);
        pause();
        return static_cast<int>(count);
    }

    SoapySDR::RangeList getSampleRateRange(int /*direction*/, size_t /*channel*/) const override
    {
        return {{1e5, 2e7}};
    }
    void setSampleRate(int /*direction*/, size_t /*channel*/, double rate) override
    {
        note("rate", rate);
    }

    SoapySDR::RangeList getFrequencyRange(int /*direction*/, size_t /*channel*/) const override
    {
        return {{1e6, 6e9}};
    }
    void setFrequency(int /*direction*/, size_t /*channel*/, double frequency,
                      const SoapySDR::Kwargs& /*arguments*/) override
    {
        misbehave("tune");
        note("frequency", frequency);
    }

    bool hasGainMode(int /*direction*/, size_t /*channel*/) const override
    {
        return text("agc") != "0";
    }
    void setGainMode(int /*direction*/, size_t /*channel*/, bool automatic) override
    {
        note("automatic_gain", automatic ? 1 : 0);
    }
    // The stages that the examples' radios have.
    Names listGains(int /*direction*/, size_t /*channel*/) const override
    {
        return {"AMP", "LNA", "VGA", "TUNER"};
    }
    SoapySDR::Range getGainRange(int /*direction*/, size_t /*channel*/) const override
    {
        return {0, 89};
    }
    SoapySDR::Range getGainRange(int direction, size_t channel,
                                 const std::string& /*stage*/) const override
    {
        return getGainRange(direction, channel);
    }
    void setGain(int /*direction*/, size_t /*channel*/, double gain) override
    {
        note("gain", gain);
    }

private:
    /// Keeps an endless flowgraph from filling the disk or a core.
    static void pause() { std::this_thread::sleep_for(std::chrono::milliseconds(1)); }
    void note(const char* name, double value)
    {
        d_log << name << ' ' << std::fixed << value << std::endl;
    }

    std::string text(const std::string& name, const std::string& fallback = "") const
    {
        const auto found = d_arguments.find(name);
        return found == d_arguments.end() ? fallback : found->second;
    }
    size_t number(const std::string& name) const { return std::stoul(text(name, "0")); }

    void send(std::string_view bytes)
    {
        if (number("hold") == 0) {
            d_file << bytes << std::flush;
            return;
        }
        d_filling += bytes;
        if (d_filling.size() == buffer_samples * sample_size) {
            d_held.push_back(d_filling);
            d_filling.clear();
        }
        if (d_held.size() > number("hold")) {
            d_file << d_held.front() << std::flush;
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

    int stream_error(int gap, long timeout)
    {
        if (d_gaps < number("gaps") && d_streamed > d_gaps * mtu) {
            ++d_gaps;
            return gap;
        }
        return d_streamed >= number("after") ? misbehave("stream", timeout) : 0;
    }

    SoapySDR::Kwargs d_arguments;
    std::string d_path;
    std::ofstream d_log;
    std::fstream d_file;
    int d_silent_reads = 0;
    size_t d_streamed = 0;
    size_t d_gaps = 0;
    bool d_is_faulty = false;
    std::string d_filling;
    std::deque<std::string> d_held;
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
