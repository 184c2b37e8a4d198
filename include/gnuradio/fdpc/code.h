// Codes: their constructions, files and encoder.
#pragma once

#include <gnuradio/fdpc/api.h>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace gr::fdpc {

struct CodeData;

/// A list of row or column numbers, counted from 0.
using Indices = std::vector<uint32_t>;

/// A binary linear code: its parity-check matrix H, its layers and its systematic encoder.
///
/// A Code is immutable, cheap to copy and safe to share between threads.
/// Bad arguments throw std::invalid_argument.
class FDPC_API Code
{
public:
    static constexpr int max_length = 1 << 17; ///< of n, and of the number of checks
    static constexpr int max_edges = 1 << 22;  ///< ones in H

    /// The systematic FDPC code of arXiv:2506.11345. A codeword is [parity, message].
    /// Without `base`, base matrix 2 is used if it has n columns, else base matrix 1.
    Code(int n, int k, int num_per = 1, std::optional<int> base = std::nullopt,
         uint32_t seed = 101);

    /// The original order-s code of arXiv:2402.06814, with n = t * t: base matrix 1 on top of
    /// order - 1 column permutations of it.
    static Code stacked(int t = 16, int order = 2, uint32_t seed = 101);

    /// A good code of any size: k from 16 to 8192, a rate from 0.2 to 0.95, and n - k of 8 or more.
    /// It is not the paper's construction. A codeword is [message, parity], and its name flex_N_K.
    static Code flex(int n, int k);

    /// One code block of 5G NR with its rate matching (TS 38.212): k from 1 to 8448, any larger n
    /// that bits_per_symbol (1, 2, 4, 6, 8 or 10) divides, and a redundancy version from 0 to 3.
    /// Without `base_graph`, 1 or 2 is chosen by k and the rate.
    static Code nr(int n, int k, int bits_per_symbol = 1, int rv = 0,
                   std::optional<int> base_graph = std::nullopt);

    /// Any parity-check matrix, as the columns that hold a one in each row. k comes from its rank.
    /// It has n + unsent_columns columns.
    static Code from_checks(int n, std::vector<Indices> checks, int unsent_columns = 0,
                            int dense_rows = 0);
    /// The same, with the columns that hold the message, those that are always 0, and those that
    /// are sent, in order and perhaps repeated. Without message_columns the encoder chooses them.
    /// Without sent_columns all are sent but the fixed. A fixed column that is not sent leaves H.
    static Code from_columns(int columns, std::vector<Indices> checks, Indices message_columns,
                             Indices fixed_columns, Indices sent_columns, int dense_rows = 0,
                             int crc_rows = 0);

    /// This code with a CRC in its last message bits, so with a smaller k: "crc8", 5G's "crc6",
    /// "crc11", "crc16", "crc24a", "crc24b" and "crc24c", or "ft8".
    Code with_crc(const std::string& name) const;

    /// These throw std::filesystem::filesystem_error if the file cannot be read or written.
    /// from_file tells the text formats apart by their content, and only Python reads binary ones.
    /// A bare base matrix needs `lifting`. What to_alist writes reads back as the same code.
    static Code from_file(const std::string& path, std::optional<int> lifting = std::nullopt);
    static Code from_alist(const std::string& path);
    void to_alist(const std::string& path) const;

    /// One of names(), flex_N_K or nr_N_K, perhaps with "+" and a CRC. A name means one matrix,
    /// forever.
    static Code named(const std::string& name);
    static std::vector<std::string> names();

    /// The bits that are sent.
    int n() const;
    int k() const;
    double rate() const;
    /// How the code was made, for people to read.
    const std::string& description() const;
    /// For each row of H, the columns that hold a one, ascending.
    const std::vector<Indices>& checks() const;
    /// H's columns, those that hold the message, those that are sent as 0, and a codeword's.
    int columns() const;
    const Indices& message_columns() const;
    const Indices& fixed_columns() const;
    const Indices& sent_columns() const;
    /// How many of H's columns only the encoder and the decoder see.
    int unsent_columns() const;
    /// H's last rows, which the decoder only checks. They are in no layer.
    int dense_rows() const;
    /// The last of those, which with_crc() added.
    int crc_rows() const;
    /// Groups of rows that share no column, in the order in which "paper" visits them.
    const std::vector<Indices>& layers() const;
    /// Where the message bits stand in a codeword; n or more for one that is not sent, as in 5G.
    const Indices& info_positions() const;

    /// Encodes `frames` messages of k bytes into codewords of n bytes. Each byte is 0 or 1.
    void encode(const uint8_t* messages, size_t frames, uint8_t* codewords) const;

private:
    explicit Code(std::shared_ptr<const CodeData> data);
    friend struct CodeData;

    std::shared_ptr<const CodeData> d_data;
};

} // namespace gr::fdpc
