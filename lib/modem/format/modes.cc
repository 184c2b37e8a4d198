// Chooses a mode, by its name or by the signal's strength.
#include "modem/format/modes.h"

#include "require.h"

#include <vector>

namespace gr::fdpc::modem {

const Mode& mode_named(const std::string& name)
{
    std::vector<std::string> names;
    for (const Mode& mode : modes) {
        if (name == mode.name)
            return mode;
        names.emplace_back(mode.name);
    }
    refuse("mode must be one of ", joined(names), ", not '", name.substr(0, 40), "'");
}

const Mode& fastest_mode(double esn0_db)
{
    const Mode* fastest = modes.data();
    for (const Mode& mode : modes)
        if (esn0_db >= mode.safe_esn0_db)
            fastest = &mode;
    return *fastest;
}

} // namespace gr::fdpc::modem
