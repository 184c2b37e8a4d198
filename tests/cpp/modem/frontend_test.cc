// The stages of lib/modem/frontend, one at a time.
#include "air.h"
#include "modem/dsp/statistics.h"
#include "modem/frontend/notch.h"
#include "modem/repair/repair.h"

namespace {

size_t blanked(const Samples& samples)
{
    SampleWindow window(4, 0);
    window.append(samples);
    const SampleSpan ready = window.span(0, window.end());
    return std::count(ready.begin(), ready.end(), Sample());
}

void blanker()
{
    Samples impulses = phasors(0.01, 20000);
    Samples keyed = impulses;
    for (size_t first = 1000; first < 19000; first += 1001) {
        std::fill_n(&impulses[first], 3, 30);
        subtract(Span(keyed).subspan(first, 100), 30, phasors(0.4, 100));
    }
    expect(blanked(impulses) == size_t{3} * 18, "impulses are silenced, wherever they lie");
    expect(blanked(keyed) == 0, "a neighbour that is switched on is not");
}

void notch()
{
    const Samples signal = noise(4000, 1);
    expect(!find_tone(signal), "noise has no tone");
    Samples values = signal;
    subtract(values, 3, phasors(0.11, values.size()));
    const double frequency = find_tone(values).value_or(0);
    expect(is_within(frequency, 0.22, 1e-4), "a tone is found");
    expect(is_within(cancel_tone(values, frequency), 9, 0.5) &&
               error_db(values, signal, {0, 4000}) < -22,
           "and taken out");
}

void detector()
{
    for (const double frequency : {-0.045, 0.003, 0.21}) {
        Air air("qpsk-1/2", 20);
        air.samples = shifted(air.with_noise(0).samples, frequency / Air::sps);
        const SampleWindow window = air.window();
        const MatchedFilter filter(Air::sps);
        Detector search(mode_format().preamble, {68, 25}, filter, frequency > 0.05 ? 0.25 : 0.05);
        std::vector<Detection> found;
        while (search.end_time() <= window.end()) {
            if (const std::optional<Detection> one = search.search(window)) {
                found.push_back(*one);
                search.skip_to(one->position + 4);
            }
        }
        expect(found.size() == 1 && found[0].position == Air::position &&
                   is_within(found[0].frequency, frequency, 8e-4),
               "a preamble is found once, with its carrier");
    }
}

void extraction()
{
    Air air("16qam-1/2");
    const Baseband clean = air.baseband();
    air.samples = shifted(air.samples, 0.03 / Air::sps);
    subtract(air.samples, 2, phasors(0, air.samples.size()));
    subtract(air.samples, 100, phasors(0.3, air.samples.size()));
    Baseband burst = air.baseband(0.03);
    remove_share(burst.values, clean.values);
    expect(error_db(burst.values, Samples(burst.values.size()), burst.own_values()) < -24,
           "extraction takes out the carrier, DC and a neighbour");
}

void leveller()
{
    Air air("16qam-1/2");
    expect(!levelled(air.with_noise(20).baseband()), "a steady burst needs no levelling");
    for (Sample& sample : Span(air.samples).subspan(0, Air::sample_of(250)))
        sample *= 10;
    const Baseband burst = levelled(air.baseband()).value_or(air.baseband());
    const auto power_of = [&](Range symbols) {
        return mean_of(powers_of(Span(burst.values).subspan(Baseband::values_of(symbols))));
    };
    expect(is_near(power_of({0, 240}), power_of({260, burst.symbols}), 1.1F), "a step is levelled");
    expect(burst.erased.size() == 1 && burst.erased[0].first < 250 && burst.erased[0].end > 250 &&
               burst.erased[0].size() < 10,
           "and erased");
}

} // namespace

int main() { return run_all({blanker, notch, detector, extraction, leveller}); }
