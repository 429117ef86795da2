"""The table of methods: what each is, where it lives, and what it cannot do."""

from dataclasses import dataclass

from ehcore.errors import InputError, UnsupportedError
from ehcore.model.scenario import Scenario


@dataclass(frozen=True)
class Method:
    name: str
    summary: str
    entry: str
    """`module:function`, imported on first use. The function takes a Run and records its answer there."""
    exact: bool
    refuses: tuple[str, ...] = ()
    """Settings that it cannot honour."""
    most_cells: int | None = None
    """The largest K × M that it can set up in reasonable time and memory."""

    def check(self, scenario: Scenario) -> None:
        """Raise UnsupportedError unless this method honours everything in the scenario."""
        in_use = {
            "battery_mj": scenario.has_finite_battery,
            "max_waste_mj": scenario.max_waste_mj is not None,
        }
        for setting in self.refuses:
            if in_use[setting]:
                raise UnsupportedError(
                    f"The method {self.name} cannot honour {setting}. The method auto can."
                )
        if self.most_cells is not None and scenario.transmitters * scenario.slots > self.most_cells:
            raise UnsupportedError(
                f"The method {self.name} cannot cope with {scenario.transmitters} × {scenario.slots:,}: "
                f"its limit is K × M = {self.most_cells:,}. The method auto can."
            )


_DEVICE = ("battery_mj", "max_waste_mj")

# fmt: off
METHODS = {method.name: method for method in (
    Method("auto", "the fastest way to a proven optimum, else the smallest certified gap",
           "ehcore.solvers.auto:solve_auto", exact=True),
    Method("gbd", "generalized Benders decomposition with tight cuts and a warm start",
           "ehcore.solvers.benders.gbd:solve_gbd", exact=True, most_cells=20_000),
    Method("gbd-paper", "the paper's Algorithm 1 as printed; for a handful of slots",
           "ehcore.solvers.benders.gbd:solve_gbd_paper", exact=True, refuses=_DEVICE, most_cells=4_000),
    Method("minlp", "the whole problem handed straight to SCIP, as a cross-check",
           "ehcore.solvers.minlp:solve_minlp", exact=True, most_cells=4_000),
    Method("rounding", "the paper's Algorithm 2: relax, then round",
           "ehcore.policies.rounding:solve_rounding", exact=False, refuses=_DEVICE, most_cells=4_000),
    Method("ju-zhang", "myopic: all harvest, then take turns, within every slot",
           "ehcore.policies.ju_zhang:solve_ju_zhang", exact=False, refuses=("max_waste_mj",)),
    Method("kang", "myopic: as ju-zhang, but each harvests until its turn",
           "ehcore.policies.kang:solve_kang", exact=False, refuses=("max_waste_mj",)),
    Method("online", "causal: decides each slot without knowing the future",
           "ehcore.policies.online:solve_online", exact=False, refuses=("max_waste_mj",)),
)}
# fmt: on


def find_method(name: str) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {name!r}.")
    return METHODS[name]
