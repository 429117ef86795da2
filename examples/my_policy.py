"""My policy against the optimum and the built-in causal one, with 95% confidence intervals."""

from functools import partial

import ehcore


def thrifty(now: ehcore.Observation, saved: float) -> tuple[int, float]:
    """The one that could be heard best transmits, and saves a part of its charge while there is a later."""
    owner = int((now.snr_per_mw * now.max_power_mw).argmax())
    is_last = now.slot == now.slots - 1
    return owner, now.max_power_mw[owner] * (1 if is_last else 1 - saved)


mine = [(partial(thrifty, saved=part), "sum") for part in (0, 0.3)]
result = ehcore.sweep({"M": [4, 8, 12]}, ["auto:sum", "online:sum", *mine], realisations=200)

for row in result.summary.query("method != 'auto'").itertuples():
    print(f"M = {row.slots:2}  {row.method:19} {row.share:.1%} ({row.share_low:.1%} to {row.share_high:.1%})")
for note in result.notes:
    print(note)
result.plot("share").write_html("my_policy.html")
