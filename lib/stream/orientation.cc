// Finds the turns and mirror images that put a constellation on itself.
#include "stream/orientation.h"

#include "demap/plan.h"
#include "pi.h"
#include "require.h"

#include <cmath>
#include <numeric>
#include <optional>

namespace gr::fdpc::stream {
namespace {

constexpr float tolerance = 0.02F; // of the RMS value; users type points with few digits

Points with_unit_energy(Points points)
{
    double energy = 0;
    for (const Symbol point : points)
        energy += std::norm(std::complex<double>(point)) / static_cast<double>(points.size());
    for (Symbol& point : points)
        point = Symbol(std::complex<double>(point) / std::sqrt(energy));
    return points;
}

/// The point of `target` on which each of `points` lands, if each lands on one.
std::optional<Points> turned_onto(const Points& target, const Points& points, double angle,
                                  bool is_mirrored)
{
    const Symbol phasor(std::polar(1.0, angle));
    Points landed;
    for (const Symbol point : points) {
        const Symbol moved = phasor * (is_mirrored ? std::conj(point) : point);
        const auto nearest =
            std::min_element(target.begin(), target.end(), [&](Symbol a, Symbol b) {
                return std::norm(a - moved) < std::norm(b - moved);
            });
        if (std::abs(*nearest - moved) > tolerance)
            return std::nullopt;
        landed.push_back(*nearest);
    }
    return landed;
}

/// A Costas loop puts PSK where it likes, whatever the sender's points: QPSK on the diagonals, 8PSK
/// at odd multiples of 22.5 degrees, and BPSK on an axis.
std::vector<Points> resting_places(const Points& points)
{
    std::vector<Points> places{points};
    if (points.size() == 2)
        places.insert(places.end(), {{{1, 0}, {-1, 0}}, {{0, 1}, {0, -1}}});
    if (points.size() == 4 || points.size() == 8) {
        Points& ring = places.emplace_back();
        for (size_t i = 0; i < points.size(); ++i)
            ring.emplace_back(std::polar(1.0, pi * static_cast<double>(2 * i + 1) /
                                                  static_cast<double>(points.size())));
    }
    return places;
}

bool are_alike(const Points& a, const Points& b)
{
    return std::equal(a.begin(), a.end(), b.begin(),
                      [](Symbol x, Symbol y) { return std::abs(x - y) <= tolerance; });
}

void add_turns(const Points& points, const Points& target, bool is_mirrored,
               std::vector<Orientation>& found)
{
    const Symbol outermost =
        *std::max_element(points.begin(), points.end(),
                          [](Symbol a, Symbol b) { return std::norm(a) < std::norm(b); });
    const double start = is_mirrored ? -std::arg(outermost) : std::arg(outermost);
    for (const Symbol point : target) {
        const double angle = std::arg(point) - start;
        const auto landed = turned_onto(target, points, angle, is_mirrored);
        if (!landed || std::any_of(found.begin(), found.end(), [&](const Orientation& other) {
                return are_alike(other.points, *landed);
            }))
            continue;
        const double quarter_degrees = std::round(angle / pi * 720);
        found.push_back({*landed, std::fmod(quarter_degrees / 4 + 720, 360), is_mirrored});
    }
}

} // namespace

bool has_constant_modulus(const Points& points)
{
    return std::all_of(points.begin(), points.end(),
                       [](Symbol point) { return std::abs(std::abs(point) - 1) <= tolerance; });
}

std::vector<Orientation> orientations_of(const std::vector<Points>& labellings)
{
    if (labellings[0].size() > max_points)
        refuse("the deframer takes a constellation of up to ", max_points, " points, not ",
               labellings[0].size());
    demap::make_plan(labellings[0]); // refuses what is no constellation
    for (auto point = labellings[0].begin(); point != labellings[0].end(); ++point)
        if (std::find(labellings[0].begin(), point, *point) != point)
            refuse("the constellation's points must differ, but ", *point, " is there twice");
    const Points sent = with_unit_energy(labellings[0]);
    const Symbol sum = std::accumulate(sent.begin(), sent.end(), Symbol());
    if (std::abs(sum) > 0.3F * static_cast<float>(sent.size()) ||
        std::count(sent.begin(), sent.end(), Symbol()) > 0)
        refuse("the deframer needs a constellation that is centred on 0, with no point there. "
               "Subtract the mean from the points, and from the symbols");
    std::vector<Orientation> found{{sent, 0, false}};
    for (const Points& labelling : labellings) {
        const Points points = with_unit_energy(labelling);
        for (const bool is_mirrored : {false, true})
            for (const Points& target : resting_places(points))
                add_turns(points, target, is_mirrored, found);
    }
    return found;
}

} // namespace gr::fdpc::stream
