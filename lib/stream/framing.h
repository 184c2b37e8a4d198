// The format of a stream: each frame is a marker, and then a scrambled codeword.
#pragma once

#include <gnuradio/fdpc/code.h>

namespace gr::fdpc::stream {

struct Framing {
    static constexpr size_t max_marker_digits = 64;

    /// `marker` is hex digits, "" or "auto".
    Framing(const Code& code, const std::string& marker, bool scramble);

    size_t frame_bits() const { return marker.size() + scrambler.size(); }

    /// Writes frame_bits() bits. Only the lowest bit of each byte of the codeword counts.
    void frame(const uint8_t* codeword, uint8_t* bits) const;

    std::vector<uint8_t> marker;
    std::vector<uint8_t> scrambler; ///< is added to each codeword; zeros if there is none
    bool is_scrambled;
};

} // namespace gr::fdpc::stream
