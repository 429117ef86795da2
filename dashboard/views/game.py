"""Beat the optimiser: the student shares out the slots by clicking."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import streamlit as st

from dashboard.controls.state import current
from dashboard.display import choose_objective, plain, show_chart
from dashboard.waiting import outcome
from dashboard.work import calls
from dashboard.work.jobs import QUICK
from ehcore.model.arrays import Ints
from ehcore.model.parameters import PARAMETERS, value_text
from ehcore.model.result import NOBODY, Objective, Result
from ehcore.model.scenario import Scenario
from ehcore.model.wording import bits, listed, number, objective_name, verdict
from ehcore.plots.batteries import plot_batteries
from ehcore.plots.rates import plot_rates
from ehcore.plots.slots import plot_slots
from ehcore.plots.style import result_label, translucent, transmitter_colour
from ehcore.teaching.excerpts import excerpt
from ehcore.teaching.game import Move, excess_waste_mj

_MOST_TRANSMITTERS, _MOST_SLOTS = 4, 12
_TIME_LIMIT_S = 1.0
_LONGEST_NAME = 8


@dataclass
class _Round:
    board: tuple[int, int, bool]
    """Transmitters, slots, and whether slots may be empty. Moves outlast any other change."""
    owners: Ints
    hinted: Objective | None = None
    is_revealed: bool = False

    def give(self, slot: int, row: int, may_idle: bool) -> None:
        self.owners[slot] = NOBODY if may_idle and self.owners[slot] == row else row
        self.hinted = None


def show() -> None:
    whole = current().scenario
    scenario = excerpt(whole, _MOST_TRANSMITTERS, _MOST_SLOTS)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.header("Beat the optimiser", width="content", anchor=False)
        objective = choose_objective("game_objective", scenario.is_weighted)
    cut = ""
    if scenario != whole:
        uncapped = "" if whole.max_waste_mj is None else ", with no waste cap"
        cut = f" You play the first {scenario.transmitters} radios and {scenario.slots} slots{uncapped}."
    when = "whether or not it sends" if scenario.harvest_while_transmitting else "if it stays silent"
    st.markdown(
        "Click to give a slot to a radio; its power is then set for you. A box shows the channel's strength "
        f"(signal-to-noise ratio at 1 mW) and the energy that the radio collects {when}.{cut}"
        + " Click again to leave a slot empty." * scenario.allow_idle
        + _radio_rules(scenario)
    )
    with st.container():
        best = outcome(QUICK, partial(calls.solve, scenario, objective, "auto", _TIME_LIMIT_S), "Solving")
    if not best:
        return
    game, board = st.session_state.get("game"), (scenario.transmitters, scenario.slots, scenario.allow_idle)
    if game is None or game.board != board:
        first = NOBODY if "circuit_mw" in scenario.options_in_use else 0
        game = st.session_state["game"] = _Round(board, np.full(scenario.slots, first))
    _board(scenario, game)
    turn = scenario, game.owners.copy(), objective
    with st.container():
        mine = outcome(QUICK, partial(calls.play, *turn), "Scoring")
    if mine is None:
        return
    _score(scenario, game, mine, best)
    shown = ([replace(mine, method="Yours")] if isinstance(mine, Result) else []) + [best] * game.is_revealed
    with st.container():
        moves = game.hinted == objective and outcome(QUICK, partial(calls.best_move, *turn), "Thinking")
        if isinstance(moves, list):
            st.info(_hint(scenario, moves, mine, best), icon=":material/lightbulb:")
        if game.is_revealed:
            show_chart(plot_slots(scenario, shown), "game-slots")
    if shown:
        left, right = st.columns(2, gap="medium")
        with left:
            show_chart(plot_rates(scenario, shown), "game-rates")
        with right:
            show_chart(plot_batteries(scenario, shown), "game-batteries")


def _radio_rules(scenario: Scenario) -> str:
    """The options that may differ from radio to radio, and the charge that a circuit is first paid from."""
    names = [*scenario.options_in_use, *["initial_energy_mj"] * ("circuit_mw" in scenario.options_in_use)]
    rules = ""
    for row in (PARAMETERS[name] for name in names if PARAMETERS[name].per_transmitter):
        each = [value_text(float(f"{value:.4g}")) for value in getattr(scenario, row.name)]
        rules += f" {row.title}: **{listed(each) if len(set(each)) > 1 else each[0]}**."
    return rules


def _box_names(labels: Sequence[str]) -> list[str]:
    """Short enough for a box, and numbered if that makes two alike. Bold text cannot end in a space."""
    names = [label[:_LONGEST_NAME].strip() for label in labels]
    if len(set(names)) < len(names):
        names = [f"{row} {name[: _LONGEST_NAME - 2]}".strip() for row, name in enumerate(names, 1)]
    return names


def _board(scenario: Scenario, game: _Round) -> None:
    rules = (
        f'[class*="st-key-give-{row}-"] button[kind="primary"] {{ color: inherit; '
        f"background: {translucent(colour, 0.4)}; border: 2px solid {colour}; }}"
        for row, colour in enumerate(map(transmitter_colour, range(scenario.transmitters)))
    )
    st.html(f"<style>{' '.join(rules)}</style>")
    with st.container(horizontal=True, key="board"):
        for slot in range(scenario.slots):
            with st.container(width=84, key=f"slot-{slot}"):
                st.markdown(f"Slot {slot + 1}", text_alignment="center")
                for row, label in enumerate(_box_names(scenario.labels)):
                    snr = scenario.snr_per_mw[row, slot]
                    strength = f"{round(10 * math.log10(snr))} dB" if snr > 0 else "no signal"
                    arriving = f"{number(scenario.harvest_mj[row, slot], 2)} mJ"
                    st.button(
                        f"**{plain(label)}**  \n{strength}  \n{arriving}",
                        key=f"give-{row}-{slot}",
                        type="primary" if game.owners[slot] == row else "secondary",
                        width="stretch",
                        wrap=True,
                        on_click=game.give,
                        args=(slot, row, scenario.allow_idle),
                    )


def _score(scenario: Scenario, game: _Round, mine: Result | str, best: Result) -> None:
    value, fault = (0.0, mine) if isinstance(mine, str) else (mine.value, None)
    if isinstance(mine, Result) and (excess_mj := excess_waste_mj(scenario, mine)):
        fault = f"This schedule wastes {number(excess_mj, 3)} mJ more than the waste cap allows."
    share, goal = value / best.value if best.value > 0 else 1.0, best.objective
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        name = f"Your {objective_name(goal, scenario.is_weighted)}"
        st.metric(name, "–" if isinstance(mine, str) else f"{number(value)} bit/Hz", width="content")
        # Rounded down, so that 100% means the optimum.
        shown = "not allowed" if fault else f"{math.floor(1000 * share + 1e-3) / 10:.1f}%"
        proof = f"The solver's answer is {verdict(best)}."
        st.metric(f"Of the {result_label(best).lower()}", shown, help=proof, width="content")
        st.button("Hint", on_click=setattr, args=(game, "hinted", goal))
        label = "Hide the answer" if game.is_revealed else "Reveal the answer"
        st.button(label, on_click=setattr, args=(game, "is_revealed", not game.is_revealed))
        st.button("Start again", on_click=st.session_state.pop, args=("game", None), type="tertiary")
    with st.container():
        if fault:
            st.warning(plain(fault))
        elif share >= 1 - 1e-6:
            st.success(f"You have matched the solver, whose answer is {verdict(best)}.")


def _hint(scenario: Scenario, moves: list[Move], mine: Result | str, best: Result) -> str:
    for slot, owner, result in moves:
        taker = "nobody" if owner == NOBODY else plain(scenario.labels[owner])
        return f"The best single change: give slot {slot + 1} to {taker}, for {bits(result.value, scenario)}."
    if isinstance(mine, str):
        return "No single change pays for every circuit. Start by emptying the slot that is named above."
    rest = " The solver's answer needs several changes at once." * (mine.value < best.value * (1 - 1e-6))
    return f"No single change helps.{rest}"
