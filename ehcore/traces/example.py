"""A made-up log, for trying the reader without a file of one's own."""

import math
import random

NAME = "synthetic example"
DEVICE = {"area_cm2": 4.0, "efficiency": 0.15}


def synthetic_sunlight() -> bytes:
    """A clear day and a cloudy one, by the hour, with one reading that failed."""
    clouds = random.Random(1)
    lines = ["# Synthetic: made by a formula, not measured.", "time,Synthetic sunlight (W/m2)"]
    for hour in range(48):
        clear_w_m2 = 900 * max(math.sin(math.pi * (hour % 24 - 5) / 14), 0)
        reading = -9999 if hour == 34 else round(clear_w_m2 * (1 - 0.8 * clouds.random() * (hour >= 24)))
        lines.append(f"2025-06-{1 + hour // 24:02} {hour % 24:02}:00,{reading}")
    return "\n".join(lines).encode()
