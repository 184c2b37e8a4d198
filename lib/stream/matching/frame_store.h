// Cuts a stream of bits into frames, and remembers the latest.
#pragma once

#include "code/bit_packing.h"

#include <algorithm>
#include <vector>

namespace gr::fdpc {

inline uint64_t back_from(uint64_t end, uint64_t count) { return end - std::min(end, count); }

/// Frames are numbered from the start of the stream. A frame's fingerprint tells whether another
/// equals it, and may outlast its bits. Memory is touched only as it fills.
class FrameStore
{
public:
    /// Keeps `frames` fingerprints, a power of two, and as many frames' bits as fit in `bytes`.
    FrameStore(size_t k, size_t frames, size_t bytes)
        : d_k(k), d_words_per_frame((k + 63) / 64), d_capacity(frames), d_bits_capacity(frames)
    {
        while (d_bits_capacity * d_words_per_frame * sizeof(uint64_t) > bytes)
            d_bits_capacity /= 2;
        d_fingerprints.reserve(d_capacity);
        d_words.reserve(d_bits_capacity * d_words_per_frame);
    }

    /// Packed items hold 8 bits, MSB first. Of the others, the lowest bit counts.
    void append(const uint8_t* items, size_t count, bool packed)
    {
        size_t i = 0;
        for (; packed && i < count; ++i)
            append_bits(items[i], 8);
        for (; i + 8 <= count; i += 8) {
            uint8_t bits[8];
            std::transform(items + i, items + i + 8, bits, [](uint8_t item) { return item & 1; });
            uint8_t byte = 0;
            pack_bytes(bits, 1, &byte);
            append_bits(byte, 8);
        }
        for (; i < count; ++i)
            append_bits(items[i], 1);
    }

    uint64_t first() const { return d_end - std::min<uint64_t>(d_end, d_capacity); }
    uint64_t end() const { return d_end; }
    size_t bits_capacity() const { return d_bits_capacity; }
    bool has(uint64_t frame) const { return frame < d_end && frame + d_capacity >= d_end; }
    /// The frame under way has taken the oldest one's place.
    bool has_bits(uint64_t frame) const { return frame < d_end && frame + d_bits_capacity > d_end; }
    uint64_t fingerprint(uint64_t frame) const { return d_fingerprints[frame & (d_capacity - 1)]; }

    /// In how many of their first `bits` two frames differ. That is k, or a multiple of 64.
    size_t distance(uint64_t frame, const FrameStore& other, uint64_t other_frame,
                    size_t bits) const
    {
        const uint64_t* a = &d_words[first_word(frame)];
        const uint64_t* b = &other.d_words[other.first_word(other_frame)];
        size_t count = 0;
        for (size_t word = 0; word * 64 < bits; ++word)
            count += a[word] == b[word] ? 0 : __builtin_popcountll(a[word] ^ b[word]);
        return count;
    }

private:
    size_t first_word(uint64_t frame) const
    {
        return (frame & (d_bits_capacity - 1)) * d_words_per_frame;
    }

    static void put(std::vector<uint64_t>& ring, size_t index, uint64_t value)
    {
        if (index == ring.size())
            ring.push_back(value);
        else
            ring[index] = value;
    }

    void append_bits(unsigned bits, size_t count)
    {
        while (count > 0) {
            const size_t taken = std::min({count, 64 - d_bit % 64, d_k - d_bit});
            count -= taken;
            d_word = d_word << taken | (bits >> count & ((1U << taken) - 1));
            d_bit += taken;
            if (d_bit % 64 == 0 || d_bit == d_k)
                finish_word();
        }
    }

    void finish_word()
    {
        put(d_words, first_word(d_end) + (d_bit - 1) / 64, d_word);
        // Each step can be undone, so frames that differ in one word never share a fingerprint.
        d_hash = (d_hash ^ d_word) * 0x9E3779B97F4A7C15ULL;
        d_hash = (d_hash ^ d_hash >> 32) * 0xBF58476D1CE4E5B9ULL;
        d_hash ^= d_hash >> 29;
        d_word = 0;
        if (d_bit < d_k)
            return;
        put(d_fingerprints, d_end++ & (d_capacity - 1), d_hash);
        d_hash = d_bit = 0;
    }

    size_t d_k;
    size_t d_words_per_frame;
    size_t d_capacity;
    size_t d_bits_capacity;
    std::vector<uint64_t> d_fingerprints;
    std::vector<uint64_t> d_words;
    uint64_t d_end = 0;
    size_t d_bit = 0; // of the frame under way, as are the next two
    uint64_t d_word = 0;
    uint64_t d_hash = 0;
};

} // namespace gr::fdpc
