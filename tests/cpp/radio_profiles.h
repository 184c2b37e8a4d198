// What the SoapySDR drivers of real radios offer, hold and print, as their source has it.
#pragma once

#include <SoapySDR/Types.hpp>

#include <optional>
#include <stdexcept>

namespace profiles {

using SoapySDR::Range;
using SoapySDR::RangeList;

struct Stage {
    std::string name;
    Range range;
};

/// The receiver or the transmitter. One without stages does not exist.
struct Side {
    std::vector<Stage> stages;
    /// Without it, SoapySDR's own code sums the stages, and shares a gain among them.
    std::optional<Range> whole_gain;
    /// A whole gain above this switches AMP on.
    std::optional<double> amplifier_above;
    RangeList bandwidths;
    size_t buffer = 4096;
    size_t held_buffers = 0;
    /// What an overflow or underflow prints, and whether reading or writing also returns it.
    std::string gap_mark;
    bool returns_gaps = false;
};

struct Profile {
    std::string greeting;
    Range frequencies;
    RangeList rates;
    /// Setting a rate sets this share of it as the bandwidth, and a bandwidth of 0 keeps that.
    double bandwidth_share = 0;
    bool has_agc = false;
    /// The integer that a sent 1.0 becomes, or 0 to keep floats.
    float full_scale = 0;
    Side rx;
    Side tx;
};

inline RangeList only(const std::vector<double>& values, double unit)
{
    RangeList ranges;
    for (const double value : values)
        ranges.emplace_back(value * unit, value * unit);
    return ranges;
}

/// No real radio: it changes no sample, and reports every gap.
inline Profile plain()
{
    Profile radio;
    radio.greeting = "Opening a file";
    radio.frequencies = {1e6, 6e9};
    radio.rates = {{1e5, 2e7}};
    radio.has_agc = true;
    radio.rx.stages = {{"PGA", {0, 89}}};
    radio.rx.whole_gain = {0, 89};
    radio.rx.returns_gaps = true;
    radio.tx = radio.rx;
    radio.tx.buffer = 131072;
    return radio;
}

inline Profile hackrf()
{
    Profile radio;
    radio.greeting = "Opening HackRF One #0...";
    radio.frequencies = {0, 7.25e9};
    for (int megahertz = 1; megahertz <= 20; ++megahertz)
        radio.rates.emplace_back(megahertz * 1e6, megahertz * 1e6);
    radio.bandwidth_share = 0.75;
    radio.full_scale = 127;
    radio.rx.bandwidths =
        only({1.75, 2.5, 3.5, 5, 5.5, 6, 7, 8, 9, 10, 12, 14, 15, 20, 24, 28}, 1e6);
    radio.rx.buffer = 131072;
    radio.tx = radio.rx;
    radio.rx.stages = {{"LNA", {0, 40, 8}}, {"AMP", {0, 14, 14}}, {"VGA", {0, 62, 2}}};
    radio.rx.amplifier_above = 51;
    radio.rx.gap_mark = "O";
    radio.rx.returns_gaps = true;
    radio.tx.stages = {{"VGA", {0, 47, 1}}, {"AMP", {0, 14, 14}}};
    radio.tx.amplifier_above = 23;
    radio.tx.held_buffers = 19; // 15 in the driver, and 4 in libhackrf
    return radio;
}

/// With an R820T tuner.
inline Profile rtlsdr()
{
    Profile radio;
    radio.greeting = "Opening Generic RTL2832U OEM...";
    radio.frequencies = {24e6, 1764e6};
    radio.rates = {{225001, 3e5}, {900001, 3.2e6}};
    radio.bandwidth_share = 1;
    radio.has_agc = true;
    radio.rx.stages = {{"TUNER", {0, 49.6}}};
    radio.rx.bandwidths = {{0, 8e6}};
    radio.rx.buffer = 131072;
    radio.rx.gap_mark = "O";
    radio.rx.returns_gaps = true;
    return radio;
}

inline Profile pluto()
{
    Profile radio;
    radio.greeting = "Opening PlutoSDR #0...";
    radio.frequencies = {70e6, 6e9};
    radio.rates = {{25e6 / 384, 61.44e6}};
    radio.has_agc = true;
    radio.full_scale = 32767;
    radio.rx.bandwidths = only({0.2, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10}, 1e6);
    radio.tx = radio.rx;
    radio.rx.stages = {{"PGA", {0, 73}}};
    radio.rx.buffer = 32768; // at 1 Msample/s
    radio.tx.stages = {{"PGA", {0, 89}}};
    radio.tx.held_buffers = 4; // libiio's
    return radio;
}

inline Profile lime()
{
    Profile radio;
    radio.greeting = "Make connection: 'LimeSDR-USB'";
    radio.frequencies = {0, 3.8e9};
    radio.rates = {{1e5, 61.44e6}};
    radio.bandwidth_share = 1;
    radio.full_scale = 32767;
    radio.rx.stages = {{"TIA", {0, 12}}, {"LNA", {0, 30}}, {"PGA", {-12, 19}}};
    radio.rx.whole_gain = {-12, 61};
    radio.rx.bandwidths = {{1.4001e6, 130e6}};
    radio.tx.stages = {{"PAD", {0, 52}}, {"IAMP", {-12, 12}}};
    radio.tx.whole_gain = {-12, 64};
    radio.tx.bandwidths = {{5e6, 40e6}, {50e6, 130e6}};
    radio.rx.buffer = radio.tx.buffer = 1020;
    radio.tx.held_buffers = (4 << 20) / 1020;
    return radio;
}

/// The bladeRF 1, without the calibration table that its automatic gain needs.
inline Profile bladerf()
{
    Profile radio;
    radio.greeting = "bladerf_open_with_devinfo()";
    radio.frequencies = {237.5e6, 3.8e9};
    radio.rates = {{8e4, 10e6, 2.5e6}, {10e6, 20e6, 5e6}, {20e6, 40e6, 10e6}};
    radio.full_scale = 2047;
    radio.rx.bandwidths = radio.tx.bandwidths = {{1.5e6, 28e6, 1}};
    radio.rx.stages = {{"lna", {0, 6, 3}}, {"rxvga1", {5, 30, 1}}, {"rxvga2", {0, 30, 3}}};
    radio.rx.whole_gain = {-1, 60, 1};
    radio.rx.gap_mark = "0";
    radio.rx.returns_gaps = true;
    radio.tx.stages = {{"txvga1", {-35, -4, 1}}, {"txvga2", {0, 25, 1}}};
    radio.tx.whole_gain = {17, 73, 1};
    radio.tx.held_buffers = 32;
    return radio;
}

/// The RSP1A. Both of its stages are gain reductions.
inline Profile sdrplay()
{
    Profile radio;
    radio.greeting = "devIdx: 0";
    radio.frequencies = {1e3, 2e9};
    radio.rates = only({62.5, 96, 125, 192, 250, 384, 500, 768, 1000}, 1e3);
    radio.rates.emplace_back(2e6, 10.66e6);
    radio.bandwidth_share = 0.6; // at 1 Msample/s
    radio.has_agc = true;
    radio.rx.stages = {{"IFGR", {20, 59}}, {"RFGR", {0, 9}}};
    radio.rx.bandwidths = only({200, 300, 600, 1536, 5000, 6000, 7000, 8000}, 1e3);
    radio.rx.buffer = 65536;
    radio.rx.gap_mark = "O";
    radio.rx.returns_gaps = true;
    return radio;
}

/// A B200 whose master clock is 16 MHz.
inline Profile uhd()
{
    Profile radio;
    radio.greeting = "[B200] Detected Device: B200";
    radio.frequencies = {50e6, 6e9};
    for (int divisor = 128; divisor >= 1; --divisor)
        radio.rates.emplace_back(16e6 / divisor, 16e6 / divisor);
    radio.has_agc = true;
    radio.full_scale = 32767;
    radio.rx.bandwidths = {{2e5, 56e6}};
    radio.rx.buffer = 2040;
    radio.tx = radio.rx;
    radio.rx.stages = {{"PGA", {0, 76, 1}}};
    radio.rx.gap_mark = "O";
    radio.rx.returns_gaps = true;
    radio.tx.stages = {{"PGA", {0, 89.75, 0.25}}};
    radio.tx.gap_mark = "U";
    radio.tx.held_buffers = 16;
    return radio;
}

inline Profile named(const std::string& name)
{
    const std::map<std::string, Profile (*)()> all{
        {"plain", plain}, {"hackrf", hackrf},   {"rtlsdr", rtlsdr},   {"pluto", pluto},
        {"lime", lime},   {"bladerf", bladerf}, {"sdrplay", sdrplay}, {"uhd", uhd}};
    if (all.count(name) == 0)
        throw std::runtime_error("no profile " + name);
    return all.at(name)();
}

} // namespace profiles
