"""A small picture of the network: the receiver, and each radio at its distance."""

from html import escape

from ehcore.model.scenario import Scenario
from ehcore.plots.style import NEUTRAL, transmitter_colour

_WIDTH_PX, _HEIGHT_PX = 310, 58
_RECEIVER_PX, _FARTHEST_PX = 26, 284
_AXIS_PX = 36
"""How far down the line of distances runs. A radio that would cover another stands above it."""
_MOST_NUMBERED = 20
_TICK_ROOM_PX = 50


def network_svg(scenario: Scenario) -> str:
    """Markup to put inside a page, whose text colour it takes. It is one line, and labels are escaped."""
    distances_m = scenario.distance_m
    places_px = _RECEIVER_PX + (_FARTHEST_PX - _RECEIVER_PX) * distances_m / distances_m.max()
    x, y = _RECEIVER_PX, _AXIS_PX
    parts = [
        f'<path d="M{x} {y}H{_FARTHEST_PX}" stroke="{NEUTRAL}" stroke-width="1.5" stroke-dasharray="3 4"/>',
        f'<path d="M{x - 7} {y + 5}L{x} {y - 18}L{x + 7} {y + 5}M{x - 6} {y - 24}a9 9 0 0 0 0 12'
        f'M{x + 6} {y - 24}a9 9 0 0 1 0 12" fill="none" stroke="currentColor" stroke-width="2"/>',
        _text(x, _HEIGHT_PX, "Receiver"),
    ]
    radius_px = 10 if scenario.transmitters <= 8 else 8 if scenario.transmitters <= _MOST_NUMBERED else 3
    last_in_tier_px = [float("inf")] * int(1 + (_AXIS_PX - radius_px) / (1.6 * radius_px))
    last_tick_px = float("inf")
    for row in distances_m.argsort(kind="stable")[::-1]:
        place_px, distance = places_px[row], f"{distances_m[row]:.3g} m"
        room_px = [min(last_px - place_px, 2 * radius_px) for last_px in last_in_tier_px]
        tier = room_px.index(max(room_px))
        last_in_tier_px[tier], height_px = place_px, y - tier * 1.6 * radius_px
        name = escape(" ".join(scenario.labels[row].split()))
        colour = transmitter_colour(row)
        dot = f'<circle cx="{place_px:.1f}" cy="{height_px:.1f}" r="{radius_px}" fill="{colour}"/>'
        if scenario.transmitters <= _MOST_NUMBERED:
            style = f'fill="white" font-weight="700" font-size="{radius_px + 3}"'
            dot += _text(place_px, height_px + 0.45 * radius_px, str(row + 1), style)
        parts.append(f"<g><title>{name}: {distance}</title>{dot}</g>")
        if min(last_tick_px - place_px, place_px - x) >= _TICK_ROOM_PX:
            last_tick_px = place_px
            parts.append(_text(place_px, _HEIGHT_PX, distance))
    size = f'width="{_WIDTH_PX}" height="{_HEIGHT_PX + 2}" viewBox="-4 0 {_WIDTH_PX} {_HEIGHT_PX + 2}"'
    meaning = 'role="img" aria-label="The receiver, and each radio at its distance"'
    return f"<svg {meaning} {size}>{''.join(parts)}</svg>"


def _text(x_px: float, y_px: float, text: str, style: str = 'fill="currentColor" font-size="14"') -> str:
    return f'<text x="{x_px:.1f}" y="{y_px:.1f}" text-anchor="middle" {style}>{text}</text>'
