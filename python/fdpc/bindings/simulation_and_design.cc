// What the simulator and the code designer need of the core. None of it is public C++.
#include "bindings.h"
#include "design/annealer.h"
#include "design/spectrum.h"
#include "simulation/noise.h"

namespace gr::fdpc::bindings {

void bind_simulation_and_design(py::module_& module)
{
    using WithoutGil = py::call_guard<py::gil_scoped_release>;

    module.def("noisy_bpsk", [](const Array<uint8_t>& bits, float sigma, const NoiseSeed& seed,
                                const std::string& instruction_set) {
        Array<float> soft(std::vector(bits.shape(), bits.shape() + bits.ndim()));
        float* out = soft.mutable_data();
        {
            const py::gil_scoped_release release;
            noisy_bpsk(bits.data(), bits.size(), sigma, seed, instruction_set, out);
        }
        return soft;
    });
    module.def("weight_spectrum", &weight_spectrum, WithoutGil());
    module.def("four_cycles", &four_cycles, WithoutGil());

    py::class_<Annealer>(module, "Annealer")
        .def(py::init([](const Code& start, std::vector<double> word_costs, double four_cycle_cost,
                         double row_cost, uint64_t seed) {
            const py::gil_scoped_release release;
            return Annealer(start, {std::move(word_costs), four_cycle_cost, row_cost}, seed);
        }))
        .def("run", &Annealer::run, WithoutGil())
        .def("best", &Annealer::best);
}

} // namespace gr::fdpc::bindings
