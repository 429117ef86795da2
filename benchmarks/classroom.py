"""How the real dashboard responds: to one viewer in Chromium, and to a whole class at once."""

import argparse
import asyncio
import random
import time
from collections.abc import Callable
from contextlib import AsyncExitStack

import numpy as np
from live_server import Server, launch_chromium, live_server
from playwright.sync_api import Page, sync_playwright
from socket_viewer import SocketViewer
from websockets.asyncio.client import connect

VIEWERS, EVERY_S = 30, 10.0
Choice = Callable[[random.Random], tuple[str, float]]

# Runs in the page: the seconds from the next key press until both heatmaps hold new data and are painted.
_TIME_NEXT_PRESS = """() => { window.timing = (async () => {
    const drawn = () => [...document.querySelectorAll('.js-plotly-plot')]
        .filter(chart => chart.querySelector('.hm image')).map(chart => chart.data);
    const before = drawn(), frame = () => new Promise(requestAnimationFrame);
    const press = await new Promise(done => addEventListener('keydown', done, {once: true, capture: true}));
    const seconds = () => (performance.now() - press.timeStamp) / 1000;
    while (drawn().filter(data => !before.includes(data)).length < 2 && seconds() < 10) await frame();
    await frame();
    return seconds();
})() }"""


def nudge_alpha(page: Page) -> float:
    page.get_by_role("slider", name="Path-loss exponent").focus()
    page.evaluate(_TIME_NEXT_PRESS)
    page.keyboard.press("ArrowRight")
    seconds = page.evaluate("window.timing")
    page.wait_for_timeout(700)
    return seconds


def one_viewer(server: Server, seed: int) -> None:
    with sync_playwright() as playwright:
        page = launch_chromium(playwright).new_page(viewport={"width": 1280, "height": 720})

        def times_at(query: str, presses: int) -> list[float]:
            page.goto(f"{server.url}?seed={seed}&{query}")
            page.wait_for_selector(".hm image", timeout=120_000)
            page.wait_for_timeout(5000)  # For the other workers to finish starting.
            return [nudge_alpha(page) for _ in range(presses)]

        times = times_at("", 21)
        print(f"One viewer, default scenario: median {np.median(times):.2f} s, slowest {max(times):.2f} s")
        for transmitters, slots in ((1, 200), (4, 24), (8, 48), (16, 10), (2, 200), (16, 200)):
            times = times_at(f"K={transmitters}&M={slots}", 5)
            print(f"  {transmitters} × {slots}: median {np.median(times):.2f} s, slowest {max(times):.2f} s")


def any_setting(chance: random.Random) -> tuple[str, float]:
    """Unrounded, so that no answer comes from the cache."""
    ranges = {"Path-loss exponent α": (2, 4), "Slot length τ (s)": (0.5, 3), "Channel error ε": (0, 0.5)}
    label = chance.choice(list(ranges))
    return label, chance.uniform(*ranges[label])


def any_size(chance: random.Random) -> tuple[str, float]:
    sizes = [("Transmitters K", chance.randint(1, 16)), ("Slots M", chance.randint(1, 200))]
    return chance.choice([*sizes, any_setting(chance)])


async def whole_class(server: Server, title: str, choose: Choice, seconds: float, seed: int) -> None:
    address = server.url.replace("http", "ws") + "_stcore/stream"
    times: list[float] = []
    memory_mb: list[float] = []
    async with AsyncExitStack() as sockets:

        async def join(query: str) -> SocketViewer:
            socket = await sockets.enter_async_context(connect(address, max_size=None, proxy=None))
            viewer = SocketViewer(socket, query)
            await viewer.open()
            return viewer

        async def follow(viewer: SocketViewer, chance: random.Random) -> None:
            due = time.perf_counter() + chance.uniform(0, EVERY_S)
            while due < end:
                await asyncio.sleep(due - time.perf_counter())
                times.append(await viewer.slide(*choose(chance)))
                due += EVERY_S

        async def watch_memory() -> None:
            while time.perf_counter() < end:
                memory_mb.append(await asyncio.to_thread(lambda: server.memory_mb))
                await asyncio.sleep(3)

        students = [await join(f"seed={seed + number}") for number in range(VIEWERS)]
        heavy = await join(f"K=16&M=200&time-limit=120&seed={seed}")
        await asyncio.sleep(1)  # For the rest of its page to arrive.
        await heavy.click("SCIP cross-check")
        end = time.perf_counter() + seconds
        following = (follow(viewer, random.Random(seed + index)) for index, viewer in enumerate(students))
        await asyncio.gather(watch_memory(), *following)
    errors = [error for viewer in (*students, heavy) for error in viewer.errors]
    thirds = ", ".join(f"{part.max():,.0f}" for part in np.array_split(memory_mb, 3))
    print(
        f"{VIEWERS} viewers changing {title}, {len(times)} changes: median {np.median(times):.2f} s,",
        f"95th percentile {np.percentile(times, 95):.2f} s, {len(errors)} errors;",
        f"peak memory by thirds of the run {thirds} MB",
        *errors[:3],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=120, help="how long each class lasts; 0 skips them")
    parser.add_argument("--seed", type=int, default=random.randrange(10**6))
    options = parser.parse_args()
    print(f"Seed {options.seed}")
    with live_server() as server:
        one_viewer(server, options.seed)
        for title, choose in (
            (("α, τ or ε", any_setting), ("K and M too", any_size)) if options.seconds else ()
        ):
            asyncio.run(whole_class(server, title, choose, options.seconds, options.seed))


if __name__ == "__main__":
    main()
