"""Beat the optimiser: the student shares out the slots by clicking."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
import streamlit as st

from dashboard.controls.state import current
from dashboard.display import choose_objective, plain, show_chart
from dashboard.waiting import outcome
from dashboard.work import calls
from dashboard.work.jobs import QUICK
from ehcore.model.arrays import Ints
from ehcore.model.result import NOBODY, Objective, Result
from ehcore.model.scenario import Scenario
from ehcore.model.wording import number, verdict
from ehcore.plots.batteries import plot_batteries
from ehcore.plots.rates import rate_bars
from ehcore.plots.slots import plot_slots
from ehcore.plots.style import translucent, transmitter_colour
from ehcore.teaching.excerpts import excerpt
from ehcore.teaching.game import best_move, excess_waste_mj, play

_MOST_TRANSMITTERS, _MOST_SLOTS = 4, 12
_TIME_LIMIT_S = 1.0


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
        objective = choose_objective("game_objective")
    cut = ""
    if scenario != whole:
        uncapped = "" if whole.max_waste_mj is None else ", with no waste cap"
        cut = f" You play the first {scenario.transmitters} radios and {scenario.slots} slots{uncapped}."
    st.markdown(
        "Click to give a slot to a radio; its power is then set for you. A box shows the channel's strength "
        f"(signal-to-noise ratio at 1 mW) and the energy that the radio collects if it stays silent.{cut}"
    )
    with st.container():
        best = outcome(QUICK, partial(calls.solve, scenario, objective, "auto", _TIME_LIMIT_S), "Solving")
    if not best:
        return
    game, board = st.session_state.get("game"), (scenario.transmitters, scenario.slots, scenario.allow_idle)
    if game is None or game.board != board:
        game = st.session_state["game"] = _Round(board, np.zeros(scenario.slots, np.int64))
    _board(scenario, game)
    mine = play(scenario, game.owners, objective)
    _score(scenario, game, mine, best)
    with st.container():
        if game.hinted == objective:
            st.info(_hint(scenario, game.owners, objective, mine, best), icon=":material/lightbulb:")
        if game.is_revealed:
            show_chart(plot_slots(scenario, [mine, best]), "game-slots")
    shown = [mine, best] if game.is_revealed else [mine]
    left, right = st.columns(2, gap="medium")
    with left:
        rates = dict(zip(("Yours", "Optimum"), (result.rates for result in shown), strict=False))
        show_chart(rate_bars(scenario, rates), "game-rates")
    with right:
        show_chart(plot_batteries(scenario, shown), "game-batteries")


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
                for row, label in enumerate(scenario.labels):
                    snr = scenario.snr_per_mw[row, slot]
                    strength = f"{round(10 * math.log10(snr))} dB" if snr > 0 else "no signal"
                    arriving = f"{number(scenario.harvest_mj[row, slot], 2)} mJ"
                    st.button(
                        f"**{plain(label[:8])}**  \n{strength}  \n{arriving}",
                        key=f"give-{row}-{slot}",
                        type="primary" if game.owners[slot] == row else "secondary",
                        width="stretch",
                        wrap=True,
                        on_click=game.give,
                        args=(slot, row, scenario.allow_idle),
                    )


def _score(scenario: Scenario, game: _Round, mine: Result, best: Result) -> None:
    share = mine.value / best.value if best.value > 0 else 1.0
    excess_mj = excess_waste_mj(scenario, mine)
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        name = "Your sum-rate" if mine.objective == "sum" else "Your minimum rate"
        st.metric(name, f"{number(mine.value)} bit/Hz", width="content")
        # Rounded down, so that 100% means the optimum.
        shown = "over the cap" if excess_mj else f"{math.floor(1000 * share + 1e-3) / 10:.1f}%"
        st.metric("Of the optimum", shown, help=f"The solver's answer is {verdict(best)}.", width="content")
        st.button("Hint", on_click=setattr, args=(game, "hinted", mine.objective))
        label = "Hide the answer" if game.is_revealed else "Reveal the answer"
        st.button(label, on_click=setattr, args=(game, "is_revealed", not game.is_revealed))
        st.button("Start again", on_click=st.session_state.pop, args=("game", None), type="tertiary")
    with st.container():
        if excess_mj:
            st.warning(f"This schedule wastes {number(excess_mj, 3)} mJ more than the waste cap allows.")
        elif share >= 1 - 1e-6:
            st.success(f"You have matched the solver, whose answer is {verdict(best)}.")


def _hint(scenario: Scenario, owners: Ints, objective: Objective, mine: Result, best: Result) -> str:
    move = best_move(scenario, owners, objective)
    if move is None:
        rest = " The optimum needs several changes at once." * (mine.value < best.value * (1 - 1e-6))
        return f"No single change helps.{rest}"
    taker = "nobody" if move.owner == NOBODY else plain(scenario.labels[move.owner])
    worth = f"{number(move.result.value)} bit/Hz"
    return f"The best single change: give slot {move.slot + 1} to {taker}, for {worth}."
