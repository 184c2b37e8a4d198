// Finds the protographs of lib/families/protographs.h, by annealing their decoding thresholds.
//
//     cmake --build .build/release --target find_protograph
//     .build/release/find_protograph MESSAGE UNSENT CORE FEWEST MOST ITERATIONS SEED
//
// The first three count a graph's columns of each kind. This uses floating point, so the table
// defines the family, and the tool does not.
//
// The thresholds come from the reciprocal channel approximation of density evolution (Chung, 2000),
// with the decoder's layered schedule and few iterations, which favours graphs that stay good when
// they are short. They are averaged over codes that send from FEWEST to MOST parity columns.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <random>
#include <string>
#include <utility>
#include <vector>

namespace {

/// Of BPSK, in bits, and what it lacks of 1. A channel is described by its mean LLR.
double equivocation(double mean)
{
    double sum = 0;
    double total = 0;
    for (int step = -300; step <= 300; ++step) {
        const double noise = step / 20.0;
        const double weight = std::exp(-noise * noise / 2);
        sum += weight * std::log1p(std::exp(-mean - std::sqrt(2 * mean) * noise));
        total += weight;
    }
    return sum / total / std::log(2.0);
}

double mean_with_equivocation(double wanted)
{
    double low = 1e-9;
    double high = 200;
    for (int step = 0; step < 24; ++step)
        (equivocation(std::sqrt(low * high)) > wanted ? low : high) = std::sqrt(low * high);
    return low;
}

/// Maps a channel to the one whose capacity is its equivocation. At a check, those add up.
class Reciprocal
{
public:
    Reciprocal()
    {
        std::vector<float> coarse;
        for (uint32_t index = index_of(least); index <= index_of(most) + 16; index += 16) {
            const uint32_t bits = index << shift;
            float mean = 0;
            std::memcpy(&mean, &bits, sizeof mean);
            coarse.push_back(static_cast<float>(mean_with_equivocation(1 - equivocation(mean))));
        }
        for (size_t i = 0; i < 16 * (coarse.size() - 1); ++i) {
            const float part = (static_cast<float>(i % 16) + 0.5F) / 16;
            d_table.push_back(coarse[i / 16] * std::pow(coarse[i / 16 + 1] / coarse[i / 16], part));
        }
    }

    float operator()(float mean) const
    {
        return d_table[index_of(std::clamp(mean, least, most)) - index_of(least)];
    }

private:
    static constexpr int shift = 15;
    static constexpr float least = 0x1p-20F;
    static constexpr float most = 64;

    static uint32_t index_of(float mean)
    {
        uint32_t bits = 0;
        std::memcpy(&bits, &mean, sizeof bits);
        return bits >> shift;
    }

    std::vector<float> d_table;
};

struct Shape {
    int message, unsent, core, fewest, most, iterations;

    int columns() const { return message + unsent + most; }
    int rows() const { return unsent + most; }

    /// Row i gives column message + i, so only columns before that one are open to choice.
    bool is_open(int row, int column) const
    {
        if (row < unsent)
            return column < message + row;
        return column < message + unsent + (row < unsent + core ? 0 : core);
    }
};

using Graph = std::vector<std::vector<int>>; // the columns of each row

class Search
{
public:
    Search(Shape shape, unsigned seed) : d_shape(shape), d_random(seed)
    {
        for (const int sent : {shape.fewest, (shape.fewest + shape.most) / 2, shape.most}) {
            const double rate = 1.0 * shape.message / (shape.message + sent);
            d_rates.push_back({sent, mean_with_equivocation(1 - rate), 3});
        }
    }

    Graph run()
    {
        Graph graph = start();
        double cost = cost_of(graph, d_rates, 1e9);
        const int steps = 60000;
        for (int step = 0; step < steps; ++step) {
            const double temperature = 0.006 * std::pow(0.03, 1.0 * step / steps);
            const double chance = static_cast<double>(d_random() + 1) / 0x1p32;
            const double allowed = cost - temperature * std::log(chance);
            Graph changed = neighbour(graph);
            std::vector<Rate> rates = d_rates;
            if (const double changed_cost = cost_of(changed, rates, allowed);
                changed_cost <= allowed) {
                graph.swap(changed);
                d_rates = rates;
                cost = changed_cost;
            }
        }
        for (const Rate& rate : d_rates)
            std::fprintf(stderr, "%d parity columns: %.2f dB from capacity\n", rate.sent, rate.gap);
        return graph;
    }

private:
    struct Rate {
        int sent;
        double capacity_mean;
        double gap; // in dB
    };

    int below(int end) { return static_cast<int>(d_random() % end); }

    static bool has(const std::vector<int>& row, int column)
    {
        return std::find(row.begin(), row.end(), column) != row.end();
    }

    static void toggle(std::vector<int>& row, int column)
    {
        if (has(row, column))
            row.erase(std::find(row.begin(), row.end(), column));
        else
            row.push_back(column);
    }

    Graph start()
    {
        const Shape& s = d_shape;
        Graph graph(s.rows());
        for (int row = 0; row < s.rows(); ++row) {
            const bool in_core = row >= s.unsent && row < s.unsent + s.core;
            for (int column = 0; column < s.message; ++column)
                if (in_core ? (row + column) % s.core < 3 : below(s.message) < 2)
                    graph[row].push_back(column);
            if (row >= s.unsent && s.unsent > 0)
                graph[row].push_back(s.message + row % s.unsent);
            if (!in_core)
                graph[row].push_back(s.message + row);
        }
        // The core's parity is a double diagonal behind a column of weight 3, which is invertible.
        const int first = s.message + s.unsent;
        for (const int row : {0, s.core / 2, s.core - 1})
            graph[s.unsent + row].push_back(first);
        for (int column = 1; column < s.core; ++column)
            for (const int row : {column - 1, column})
                graph[s.unsent + row].push_back(first + column);
        return graph;
    }

    /// Adds or removes an edge, or moves it along its row or its column.
    Graph neighbour(Graph graph)
    {
        for (;;) {
            const int row = below(d_shape.rows());
            const int kind = below(4);
            const int column = kind == 0 ? below(d_shape.columns())
                                         : graph[row][below(static_cast<int>(graph[row].size()))];
            const int new_row = kind == 2 ? below(d_shape.rows()) : row;
            const int new_column = kind == 3 ? below(d_shape.columns()) : column;
            if (!d_shape.is_open(row, column) || !d_shape.is_open(new_row, new_column) ||
                (kind >= 2 && has(graph[new_row], new_column)))
                continue;
            toggle(graph[row], column);
            if (kind >= 2)
                toggle(graph[new_row], new_column);
            return graph;
        }
    }

    /// What would raise the error floor, or the time that decoding takes.
    double penalty(const Graph& graph) const
    {
        const Shape& s = d_shape;
        std::vector<int> in_core(s.columns());
        double cost = 0;
        for (int row = 0; row < s.rows(); ++row) {
            cost += graph[row].size() < 3 ? 1 : 0;
            cost += 0.03 * static_cast<double>(graph[row].size()) / s.columns();
            for (const int column : graph[row])
                in_core[column] += row < s.unsent + s.core ? 1 : 0;
        }
        for (int column = 0; column < s.message + s.unsent; ++column) {
            // The column that an unsent one is made from is as safe as that one.
            const bool is_input = column < s.unsent && has(graph[column], column);
            cost += is_input ? 0 : std::max(0, 3 - in_core[column]);
        }
        return cost;
    }

    double cost_of(const Graph& graph, std::vector<Rate>& rates, double allowed)
    {
        double cost = penalty(graph);
        for (const Rate& rate : rates)
            cost += rate.gap / 3;
        for (Rate& rate : rates) {
            if (cost > allowed + 0.03) // the other rates seldom make up for more
                return cost;
            cost -= rate.gap / 3;
            find_threshold(graph, rate);
            cost += rate.gap / 3;
        }
        return cost;
    }

    void find_threshold(const Graph& graph, Rate& rate)
    {
        const auto passes = [&](double gap) {
            return converges(graph, rate.sent, rate.capacity_mean * std::pow(10, gap / 10));
        };
        double step = 0.016;
        double high = rate.gap;
        for (; !passes(high) && high < 10; step *= 2)
            high += step;
        double low = high - step;
        for (; passes(low); step *= 2)
            high = std::exchange(low, low - step);
        while (high - low > 0.0015)
            (passes((low + high) / 2) ? high : low) = (low + high) / 2;
        rate.gap = high;
    }

    bool converges(const Graph& graph, int sent, double channel)
    {
        const Shape& s = d_shape;
        d_posteriors.assign(s.columns(), static_cast<float>(channel));
        std::fill_n(d_posteriors.begin() + s.message, s.unsent, 0);
        d_messages.assign(static_cast<size_t>(s.rows()) * s.columns(), 0);
        for (int iteration = 0; iteration < s.iterations; ++iteration) {
            float* messages = d_messages.data();
            for (int row = 0; row < s.unsent + sent; ++row) {
                double sum = 0;
                for (size_t i = 0; i < graph[row].size(); ++i)
                    sum += messages[i] = d_reciprocal(d_posteriors[graph[row][i]] -= messages[i]);
                for (const int column : graph[row]) {
                    *messages = d_reciprocal(static_cast<float>(sum - *messages));
                    d_posteriors[column] += *messages++;
                }
            }
        }
        // A mean LLR of 40 leaves about one bit in 250,000 wrong.
        return *std::min_element(d_posteriors.begin(), d_posteriors.begin() + s.message) > 40;
    }

    Shape d_shape;
    std::mt19937 d_random;
    Reciprocal d_reciprocal;
    std::vector<Rate> d_rates;
    std::vector<float> d_posteriors;
    std::vector<float> d_messages;
};

} // namespace

int main(int count, char** words)
{
    if (count != 8) {
        std::fputs("usage: find_protograph MESSAGE UNSENT CORE FEWEST MOST ITERATIONS SEED\n",
                   stderr);
        return 2;
    }
    const auto number = [&](int index) { return std::stoi(words[index]); };
    const Shape shape{number(1), number(2), number(3), number(4), number(5), number(6)};
    // Each row's edges to the columns before the extension's, which are a diagonal.
    for (const std::vector<int>& row : Search(shape, number(7)).run()) {
        std::string text(shape.message + shape.unsent + shape.core, '.');
        for (const size_t column : row)
            if (column < text.size())
                text[column] = '1';
        std::puts(text.c_str());
    }
}
