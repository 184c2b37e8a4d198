// The pieces of lib/modem/dsp, each against its definition.
#include "air.h"
#include "modem/dsp/kalman.h"
#include "modem/dsp/solve.h"
#include "modem/dsp/statistics.h"

namespace {

void spans()
{
    const Samples values(10);
    int refused = 0;
    for (const Range range : {Range{0, 11}, Range{11, 11}, Range{5, 4}, Range{0, 10}}) {
        try {
            Span(values).subspan(range);
        } catch (const std::logic_error&) {
            ++refused;
        }
    }
    expect(refused == 3, "a span refuses a part that it does not have");
}

void filters()
{
    double worst = -100;
    for (int trial = 0; trial < 200; ++trial) {
        const Samples in = noise(1 + random_bits() % 90, 1);
        Samples taps = noise(1 + random_bits() % 40, 1);
        for (Sample& tap : taps)
            tap = trial % 2 == 0 ? tap.real() : tap;
        const auto first = static_cast<ptrdiff_t>(random_bits() % 100) - 50;
        Samples out = noise(1 + random_bits() % 70, 1);
        Samples wanted = out;
        const Samples whole = padded(in, first, out.size() + taps.size());
        for (size_t i = 0; i < out.size(); ++i)
            for (size_t tap = 0; tap < taps.size(); ++tap)
                wanted[i] += taps[tap] * whole[i + tap];
        add_filtered(in, first, taps, out);
        worst = std::max(worst, error_db(out, wanted, {0, out.size()}));
    }
    expect(worst < -90, "a filter adds its sums, with zeros around its input");

    Samples later = phasors(0.2, 100);
    multiply(later, Samples(100, phasor(2 * pi * 0.2 * 0.37)));
    expect(error_db(interpolate(phasors(0.2, 100), 0.37, 100), later, {10, 90}) < -55,
           "interpolation delays");
}

void matched_filter()
{
    for (const int sps : {2, 3, 4, 64}) {
        const MatchedFilter filter(sps);
        const Samples symbols = noise(100, 1);
        const auto filtered = [&](const Samples& samples) {
            Samples halves(2 * symbols.size());
            filter.apply(padded(samples, filter.first_time(12), samples.size()), 12, halves);
            Samples centres(symbols.size());
            for (size_t i = 0; i < centres.size(); ++i)
                centres[i] = halves[2 * i];
            return centres;
        };
        const Samples wave = PulseShaper(sps, 1).shape(symbols);
        expect(error_db(filtered(wave), symbols, {0, 100}) < -42,
               "the matched filter gives the symbols back");
        expect(error_db(filtered(phasors(0.76 / sps, wave.size())), Samples(100), {5, 95}) < -70,
               "and stops what lies outside the band");
    }
}

void solvers()
{
    const Samples column{{3, 0}, {1, 0.5}, {-0.3F, 0.2F}, {0, 0.1F}};
    const Samples wanted = noise(4, 1);
    Reals matrix(16);
    Samples by_toeplitz(4);
    Samples by_real(4);
    for (size_t i = 0; i < 4; ++i) {
        for (size_t j = 0; j < 4; ++j) {
            const Sample entry = i >= j ? column[i - j] : std::conj(column[j - i]);
            matrix[4 * j + i] = entry.real();
            by_toeplitz[i] += entry * wanted[j];
            by_real[i] += entry.real() * wanted[j];
        }
    }
    expect(error_db(solve_toeplitz(column, by_toeplitz), wanted, {0, 4}) < -100,
           "Levinson's recursion solves");
    expect(error_db(solve(matrix, by_real), wanted, {0, 4}) < -100, "Cholesky's method solves");
    expect(std::isfinite(energy_of(solve(Reals(16, 1), wanted)) +
                         energy_of(solve_toeplitz(Samples(4, 1), wanted))),
           "a singular matrix gives finite values");
}

void kalman()
{
    Kalman<double> filter(0, {{1, 1, 0}, {}}, 400);
    const Samples errors = noise(400, 2);
    for (size_t i = 0; i < errors.size(); ++i)
        filter.step(0.5 + 0.1 * static_cast<double>(i) + errors[i].real() - filter.prediction(), 1);
    expect(is_within(filter.rate(), 0.1, 0.003), "a Kalman filter finds a rate");
    expect(is_within(filter.smoothed()[1], 0.6, 0.5), "and smooths its first steps by it");
}

void statistics()
{
    Reals powers = powers_of(noise(1000, 1));
    expect(find_change(powers).evidence < 12, "steady noise has no change point");
    for (float& power : Span(powers).subspan({300, 1000}))
        power *= 30;
    expect(is_within(static_cast<double>(find_change(powers).place), 300, 8), "a step is found");
    expect(mean_near(Reals{1, 2, 3, 100}, 2, 3) == 2, "a mean leaves outliers out");
    expect(group_means(Reals{1, 3, 5}, 2) == Reals{2, 5}, "the last group may be short");
}

} // namespace

int main() { return run_all({spans, filters, matched_filter, solvers, kalman, statistics}); }
