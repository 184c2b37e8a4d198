// What the two deframer blocks report.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/fdpc/code.h>

namespace gr::fdpc {

/// Finds the frames of a framer_bb, and puts out the n soft values of each. Positive means 1.
///
/// The first frame of each lock has the tag "fdpc_lock", a dictionary of rotation, mirrored, slips,
/// snr_db and symbol. That frame and each with a new estimate have the tag "snr_db".
class FDPC_API deframer : virtual public gr::block
{
public:
    virtual bool locked() const = 0;
    /// In the latest lock, x arrived as exp(j * rotation) * (mirrored ? conj(x) : x). In degrees.
    virtual double rotation() const = 0;
    virtual bool mirrored() const = 0;
    /// Es/N0; NaN out of lock.
    virtual double snr_db() const = 0;
    /// How often the frames were found again at another place or rotation.
    virtual uint64_t slips() const = 0;
    virtual uint64_t frames() const = 0;
};

} // namespace gr::fdpc
