// Lets several parsers try a pipe in turn.
#pragma once

#include <deque>
#include <ios>
#include <streambuf>
#include <string>

namespace gr::fdpc {

/// Keeps what it has read from a source that cannot seek, and can seek its start.
class Rereadable : public std::streambuf
{
public:
    explicit Rereadable(std::streambuf& source) : d_source(source) {}

private:
    static constexpr std::streamsize piece_bytes = 1 << 16;

    int_type underflow() override
    {
        if (d_next == d_pieces.size()) {
            std::string piece(piece_bytes, '\0');
            piece.resize(d_source.sgetn(piece.data(), piece_bytes));
            if (piece.empty())
                return traits_type::eof();
            d_pieces.push_back(std::move(piece));
        }
        std::string& piece = d_pieces[d_next++];
        setg(piece.data(), piece.data(), piece.data() + piece.size());
        return traits_type::to_int_type(piece[0]);
    }

    pos_type seekpos(pos_type position, std::ios::openmode /*which*/) override
    {
        if (position != 0)
            return -1;
        d_next = 0;
        setg(nullptr, nullptr, nullptr);
        return position;
    }

    std::streambuf& d_source;
    std::deque<std::string> d_pieces;
    size_t d_next = 0;
};

} // namespace gr::fdpc
