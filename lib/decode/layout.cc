// To tune the constants, force each layout in turn, and compare `benchmarks/speed.py lone`.
#include "decode/layout.h"

namespace gr::fdpc {
namespace {

/// Half the width takes half the time, and an iteration is most of a lone frame's.
constexpr size_t few_frames = 8;
constexpr size_t most_edges_for_few_frames = 8192;
/// Each layout that a decoder has used keeps its lanes, which for frames take up to 128 bytes an
/// edge. So a larger graph gets one layout for any number of frames: rings if it has them.
constexpr size_t most_edges_for_a_choice = 1 << 20;

// Costs are of an iteration, in units of the update of one edge's vector.

/// Frames move in step, so the quick ones wait and the slow ones start again.
double cost_of_waiting(CheckRule rule) { return rule == CheckRule::min_sum ? 1.2 : 1.6; }
/// Where their messages take more than half of the second-level cache.
constexpr double cost_beyond_the_cache = 1.4;
/// A layer of rows waits for the stores of the one before.
constexpr double cost_of_a_layer = 8;
constexpr double cost_of_closing_a_ring = 0.3;
constexpr double cost_of_gathering_a_value = 0.3;

double cost_of_rings(const QuasiCyclic& shape, size_t lanes)
{
    const size_t vectors = round_up(shape.size, lanes) / lanes;
    double cost = 0;
    for (const QuasiCyclic::Layer& layer : shape.layers)
        cost += cost_of_a_layer + static_cast<double>(layer.circulants.size()) *
                                      (static_cast<double>(vectors) + cost_of_closing_a_ring);
    return cost;
}

double cost_of_gathers(const CodeData& code, size_t lanes)
{
    double cost = 0;
    for (const Indices& layer : code.layers) {
        size_t degree = 0;
        for (const uint32_t row : layer)
            degree = std::max(degree, code.H.rows[row].size());
        const size_t vectors = degree * round_up(layer.size(), lanes) / lanes;
        cost += cost_of_a_layer + static_cast<double>(vectors) +
                cost_of_gathering_a_value * static_cast<double>(degree * layer.size());
    }
    return cost;
}

} // namespace

Graph::Graph(const CodeData& code, const QuasiCyclic* shape, Arithmetic arithmetic, Target widest)
    : code(code),
      shape(shape),
      arithmetic(arithmetic),
      d_for_frames(widest),
      d_for_few_frames(code.H.edges <= most_edges_for_few_frames ? narrower(widest) : widest),
      d_for_rows(narrower(widest))
{
    if (largest_weight(code.layers) > lanes_of(d_for_rows) ||
        (shape != nullptr && shape->size > lanes_of(d_for_rows)))
        d_for_rows = widest;
    d_rows_cost = shape != nullptr ? cost_of_rings(*shape, lanes_of(d_for_rows))
                                   : cost_of_gathers(code, lanes_of(d_for_rows));
    const size_t edges = code.H.edges_without(code.dense_rows);
    const size_t bytes =
        edges * widest.vector_bytes() * (arithmetic.rule == CheckRule::self_corrected ? 2 : 1);
    d_lone_cost = static_cast<double>(edges);
    d_frames_cost = d_lone_cost * cost_of_waiting(arithmetic.rule) *
                    (2 * bytes > second_level_cache ? cost_beyond_the_cache : 1);
}

Layout Graph::layout_for(size_t frames, double alpha) const
{
    const size_t together = std::min(frames, lanes_of(d_for_frames));
    const bool are_rows_quicker =
        static_cast<double>(together) * d_rows_cost < (together > 1 ? d_frames_cost : d_lone_cost);
    if (alpha >= least_alpha_for_row_lanes &&
        (code.H.edges > most_edges_for_a_choice ? shape != nullptr : are_rows_quicker))
        return {d_for_rows, true};
    return {frames <= few_frames ? d_for_few_frames : d_for_frames, false};
}

std::unique_ptr<Lanes> Graph::make_lanes(Layout layout) const
{
    return (layout.has_rows ? make_row_lanes : make_frame_lanes)(code, shape, layout.target,
                                                                 arithmetic);
}

} // namespace gr::fdpc
