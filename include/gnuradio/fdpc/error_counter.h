// The block that counts frame and bit errors.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/fdpc/code.h>

namespace gr::fdpc {

/// Compares the message bits sent (input 0) with those received (input 1), in frames of k bits.
///
/// Two optional outputs give the frame and the bit error rate so far, one item a frame.
class FDPC_API error_counter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<error_counter>;
    static constexpr int max_window = 10000000;

    /// \param packed the inputs have 8 bits a byte, MSB first
    /// \param window fer(), ber() and the outputs cover this many recent frames; 0 means all
    /// \param align finds each received frame among those sent, and counts from the first that is
    ///        matched. Missing frames are frame errors, but are left out of the bit counts.
    ///        If input 0 shares its source with the link, a fade is counted from 2 seconds on,
    ///        while it lasts. If not, it is counted when frames return.
    static sptr make(const Code& code, bool packed = false, int window = 0, bool align = false);

    virtual uint64_t frames() const = 0;
    virtual uint64_t frame_errors() const = 0;
    virtual uint64_t bit_errors() const = 0;
    /// The frame errors for which nothing arrived.
    virtual uint64_t missing_frames() const = 0;
    /// Whether a frame was matched in the last 64 frames and 2 seconds.
    /// Always true without `align`.
    virtual bool aligned() const = 0;
    /// The rates are NaN until a frame has been counted, and ber() while all of them are missing.
    virtual double fer() const = 0;
    virtual double ber() const = 0;
    /// Forgets the frames so far.
    virtual void reset() = 0;
};

} // namespace gr::fdpc
