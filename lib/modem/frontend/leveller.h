// Repairs a burst whose level steps up or down, as when a radio's gain control settles.
#pragma once

#include "modem/frontend/baseband.h"

namespace gr::fdpc::modem {

/// Brings each part to the usual level, with a DC offset of its own, and erases the steps between
/// them. Nothing, if the level is steady. Fading has steps too, so this is only a second guess.
std::optional<Baseband> levelled(const Baseband& burst);

} // namespace gr::fdpc::modem
