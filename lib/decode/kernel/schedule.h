// Message passing as a list of steps on vectors, whatever their lanes hold.
#pragma once

#include "code/code_data.h"
#include "decode/frame.h"

namespace gr::fdpc {

/// A place is where a vector starts, in LLRs from the start of the lanes' memory.
struct Steps {
    enum class Kind {
        check,  ///< reads each edge's posterior at `from`, and writes the new one at `to`
        copy,   ///< to = from[0]
        select, ///< to = from[0] != 0 ? from[1] : from[2]
        gather, ///< lane i of to = the one value at from[i]
        merge,  ///< to = from[0] + (from[1] - from[2])
    };

    /// Consecutive steps that are alike.
    struct Run {
        Kind kind;
        size_t degree; ///< the places that each reads
        size_t count;
        LaneMask lanes; ///< those in which a failed check counts
    };

    void add(Kind kind, const Indices& reads, const Indices& writes, LaneMask lanes = ~LaneMask{0});

    std::vector<Run> runs;
    Indices from;
    Indices to;
};

struct Schedule {
    /// A vector with certain zeros in some lanes, and 0 in the others.
    struct Mask {
        uint32_t place;
        LaneMask lanes;
    };

    Steps iteration;
    Steps syndrome; ///< its checks are only tested
    std::vector<Mask> masks;
    size_t posteriors = 0; ///< between iterations, they all lie in this many LLRs from the start
    size_t memory = 0;     ///< in LLRs
};

/// Where a block has several circulants in one layer, the layer's rows share columns. They then all
/// hear the posteriors from before the layer, and their changes are merged in the circulants'
/// order. Returns the numbers of the layer's circulants, grouped by their block.
std::vector<Indices> circulants_by_block(const QuasiCyclic::Layer& layer);

/// A column's vector stands at column * lanes, and zeros follow up to a multiple of 32 columns.
/// Without a shape, it follows the code's layers.
Schedule schedule_frames(const CodeData& code, const QuasiCyclic* shape, size_t lanes);

/// A block of columns lies in a ring: its values from `shift` on, and then a copy of the first
/// vector's worth, so that any rotation is one unaligned load.
struct Ring {
    uint32_t place;
    uint32_t shift;
};

/// For one frame, with a layer's rows in the lanes. It leaves out the dense rows.
struct RowSchedule {
    Schedule steps;
    // Where the posteriors lie between iterations.
    Indices places;          ///< of each column
    std::vector<Ring> rings; ///< of each block, if there is a shape
};

RowSchedule schedule_rings(const CodeData& code, const QuasiCyclic& shape, size_t lanes);
RowSchedule schedule_gathers(const CodeData& code, size_t lanes);

} // namespace gr::fdpc
