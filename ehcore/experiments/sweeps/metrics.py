"""What a sweep can report, with titles for charts."""

from ehcore.errors import InputError

METRICS = {
    "sum_rate": "Sum-rate (bit/Hz)",
    "min_rate": "Minimum rate (bit/Hz)",
    "mean_rate": "Rate per transmitter (bit/Hz)",
    "value": "Objective (bit/Hz)",
    "share": "Share of the optimum",
    "fairness_of_means": "Fairness F of the mean rates",
    "fairness": "Mean fairness F",
    "jain": "Mean Jain's index",
    "rate_ratio": "Mean rate, first / last Tx",
    "waste_mj": "Wasted energy (mJ)",
    "overflow_mj": "Overflow (mJ)",
    "empty_slots": "Empty slots",
    "rate": "Rate (bit/Hz)",
    "slots": "Transmission slots",
    "power_mw": "Total power (mW)",
}
"""The last three have one value per transmitter."""


def check_metric(name: str) -> str:
    if name not in METRICS:
        raise InputError(f"metric must be one of {', '.join(METRICS)}, not {name!r}.")
    return name
