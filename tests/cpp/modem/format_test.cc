// A layout there and back. tests/modem holds the formats themselves to their description.
#include "air.h"

namespace {

bool have_one_sign(const Reals& a, const Reals& b)
{
    return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                      [](float x, float y) { return x * y > 0; });
}

void check(const Air& air)
{
    const Layout& body = air.layout;
    const Reals snrs(air.symbols.size(), 10);
    Bytes message = with_crc(air.header, air.payload);
    expect(have_one_sign(body.demap(air.symbols, snrs), body.encode(message)),
           "a body's symbols give its code bits");
    const Reals distances =
        body.constellation().squared_distances(body.field_of<Sample>(air.symbols));
    expect(*std::max_element(distances.begin(), distances.end()) < 1e-10,
           "and lie on the constellation");
    const SoftSymbols unknown = body.map(Reals(body.code_bits()));
    expect(error_db(unknown.means, body.known(), {0, body.symbols() - 1}) < -100 &&
               is_within(unknown.energies[body.symbols() - 2], 1, 1e-5),
           "unknown bits give symbols of mean 0 and energy 1");

    Bytes changed = message;
    changed[0] ^= 1;
    expect(!body.check(changed) && body.check(message) && message == air.payload,
           "the CRC holds for the payload alone");

    const Format& format = body.format();
    const Layout opening(format, air.header.mode != nullptr ? air.header.mode->header_copies : 1);
    Bytes header = format.pack(air.header);
    expect(opening.symbols() == body.opening_symbols() &&
               have_one_sign(opening.demap(air.symbols, snrs), opening.encode(header)),
           "the header's symbols give its code bits");
    const std::optional<Header> parsed = format.parse(header);
    expect(parsed && parsed->mode == air.header.mode && parsed->length == air.header.length,
           "a header parses");
    header[2] ^= 0x80;
    expect(!opening.check(header), "unless a bit is wrong");
}

} // namespace

int main()
{
    check(Air("", 41));
    for (const Mode& mode : modes)
        check(Air(mode.name, 41));
}
