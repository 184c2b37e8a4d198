// Chooses what the vectors' lanes hold. No result depends on it.
#pragma once

#include "decode/kernel/lanes.h"

namespace gr::fdpc {

struct Layout {
    Target target;
    bool has_rows; ///< of one frame's layer; else a frame each

    bool operator==(Layout other) const
    {
        return target.highway_bit == other.target.highway_bit && has_rows == other.has_rows;
    }
};

/// The first runs' and the restarts'.
using Layouts = std::pair<Layout, Layout>;

/// All that decides a frame's result in a run, apart from its options, and the ways to get it.
class Graph
{
public:
    /// Keeps references to `code` and `shape`, which may be null.
    Graph(const CodeData& code, const QuasiCyclic* shape, Arithmetic arithmetic, Target widest);

    /// The quickest for this many frames at once.
    Layout layout_for(size_t frames, double alpha) const;
    Layouts layouts_for(size_t frames, double alpha) const
    {
        return {layout_for(frames, alpha), layout_for(max_lanes, alpha)};
    }
    std::unique_ptr<Lanes> make_lanes(Layout layout) const;

    Graph in_sixteen_bits() const
    {
        return {code, shape, {LlrType::int16, arithmetic.rule}, d_for_frames};
    }

    const CodeData& code;
    const QuasiCyclic* const shape;
    const Arithmetic arithmetic;

private:
    size_t lanes_of(Target target) const { return target.vector_bytes() / arithmetic.llr_size(); }

    Target d_for_frames;
    Target d_for_few_frames;
    Target d_for_rows;
    double d_lone_cost = 0; // of one frame in the lanes of frames
    double d_frames_cost = 0;
    double d_rows_cost = 0;
};

} // namespace gr::fdpc
