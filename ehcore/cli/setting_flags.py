"""Command-line flags for Settings, made from the table of parameters."""

import argparse
from collections.abc import Collection
from dataclasses import fields

from ehcore.model.parameters import PARAMETERS
from ehcore.model.settings import Settings

# Help must print under any code page.
_ASCII = str.maketrans({"α": "alpha", "τ": "tau", "ε": "epsilon", "−": "-", "×": "x"})


def add_setting_flags(parser: argparse.ArgumentParser, leave_out: Collection[str] = ()) -> None:
    """Each setting gets its short name (`--alpha`) and its full one (`--path-loss-exponent`)."""
    group = parser.add_argument_group("scenario settings")
    for item in fields(Settings):
        if item.name in leave_out:
            continue
        full_flag = "--" + item.name.replace("_", "-")
        parameter = PARAMETERS[item.name]
        if parameter.is_flag:
            group.add_argument(full_flag, action="store_true", default=None, help=parameter.help)
            continue
        short_flag = ("-" if len(parameter.short_name) == 1 else "--") + parameter.short_name
        default = "" if item.default is None else f" Default: {item.default:g}."
        group.add_argument(
            *dict.fromkeys((short_flag, full_flag)),
            dest=item.name,
            type=int if parameter.whole else float,
            nargs="+" if parameter.per_transmitter else None,
            metavar=parameter.unit or "N",
            help=parameter.help.translate(_ASCII) + default,
        )


def given_settings(options: argparse.Namespace) -> dict[str, object]:
    """The settings that the user typed, by field name."""
    values = {item.name: getattr(options, item.name, None) for item in fields(Settings)}
    return {name: value for name, value in values.items() if value is not None}


def settings_from(options: argparse.Namespace) -> Settings:
    given = given_settings(options)
    if isinstance(distances := given.get("distance_m"), list):
        given.setdefault("transmitters", len(distances))
    return Settings(**given)  # type: ignore[arg-type]
