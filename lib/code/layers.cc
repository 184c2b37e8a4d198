// Colours the rows of H greedily.
#include "code/layers.h"

#include <algorithm>
#include <set>

namespace gr::fdpc {
namespace {

/// The layers in which a column already has a row. Keeping the leading run as one number keeps
/// dense matrices quick.
struct UsedLayers {
    uint32_t first_free = 0;
    std::set<uint32_t> later;

    uint32_t free_from(uint32_t layer) const
    {
        layer = std::max(layer, first_free);
        for (auto used = later.find(layer); used != later.end() && *used == layer; ++used)
            ++layer;
        return layer;
    }

    void add(uint32_t layer)
    {
        later.insert(layer);
        while (later.erase(first_free) != 0)
            ++first_free;
    }
};

} // namespace

std::vector<Indices> colour_layers(const Matrix& H, size_t rows)
{
    std::vector<Indices> layers;
    std::vector<UsedLayers> used(H.columns.size());
    for (uint32_t row = 0; row < rows; ++row) {
        uint32_t layer = 0;
        for (bool conflict = true; conflict;) {
            const uint32_t tried = layer;
            for (const uint32_t column : H.rows[row])
                layer = used[column].free_from(layer);
            conflict = layer != tried;
        }
        for (const uint32_t column : H.rows[row])
            used[column].add(layer);
        if (layer == layers.size())
            layers.emplace_back();
        layers[layer].push_back(row);
    }
    return layers;
}

std::vector<Indices> block_layers(const QuasiCyclic& shape)
{
    std::vector<Indices> layers;
    uint32_t first = 0;
    for (const QuasiCyclic::Layer& layer : shape.layers) {
        layers.push_back(index_range(first, first + layer.rows));
        first += layer.rows;
    }
    return layers;
}

} // namespace gr::fdpc
