// Finds a code's light codewords.
#pragma once

#include "code/matrix.h"

#include <functional>

namespace gr::fdpc {

/// Finds light codewords, each exactly once, by a depth-first search on unsatisfied checks.
///
/// Some bit of an unsatisfied check must join the word, so each is tried in turn. A bit stands in
/// at most one check of a layer, so a layer with more unsatisfied checks than there are bits still
/// to choose ends the branch.
class WordSearch
{
public:
    /// Takes the word's bits. False ends the search.
    using Visit = std::function<bool(const Indices&)>;

    WordSearch(const Matrix& H, const std::vector<Indices>& layers);

    const std::vector<Indices>& rows() const { return d_rows; }
    const std::vector<Indices>& columns() const { return d_columns; }
    /// The rows must lie in different layers.
    void set_column(uint32_t column, const Indices& rows);

    /// Visits the words of up to `max_weight` bits that hold any of `bits`. False if a visit ended
    /// the search, or if work() passed `work_limit`.
    bool through(const Indices& bits, size_t max_weight, const Visit& visit,
                 uint64_t work_limit = UINT64_MAX);
    /// Counts the bits that all searches have looked at.
    uint64_t work() const { return d_work; }

private:
    bool try_each(const Indices& bits, uint64_t touched, size_t full_layers);
    bool extend(uint64_t touched);
    void toggle(uint32_t bit);
    uint32_t unsatisfied_check(uint32_t layer) const;

    std::vector<Indices> d_rows;
    std::vector<Indices> d_columns;
    Indices d_layer_of;
    Indices d_all_bits;
    std::vector<uint64_t> d_signatures; // of each column: a bit for each of its rows, modulo 64

    Indices d_word;
    Indices d_unsatisfied;          // 0 or 1 for each check
    Indices d_unsatisfied_in_layer; // their number
    Indices d_is_barred;            // bits in the word, and those whose branch has been searched
    Indices d_barred;
    size_t d_max_weight = 0;
    const Visit* d_visit = nullptr;
    uint64_t d_work = 0;
    uint64_t d_work_limit = 0;
};

} // namespace gr::fdpc
