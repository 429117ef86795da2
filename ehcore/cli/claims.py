"""`ehcore claims`: the paper's statements, measured."""

import argparse

from ehcore.cli.terminal import print_line, print_notice
from ehcore.cli.work_flags import add_work_flags, run_options


def add_command(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "claims",
        help="check the paper's claims",
        description="Measure the statements of the paper's section VIII at -30 and -10 dBm of noise, "
        "and print a Markdown table of values, 95% intervals and verdicts.",
    )
    parser.add_argument("--out", metavar="FILE", help="Also write the numbers as CSV.")
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="Chooses the draws. Default: 1.")
    add_work_flags(parser, "each figure's own, 150 to 500")
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> None:
    from ehcore.experiments.paper.claims import check_claims, claims_side_by_side
    from ehcore.io.writing import csv_bytes, write_atomically

    with run_options(options) as where:
        claims = check_claims(options.realisations, options.seed, **where)
    table = claims_side_by_side(claims)
    lines: list[list] = [list(table), ["---"] * table.shape[1], *table.to_numpy().tolist()]
    for cells in lines:
        print_line(f"| {' | '.join(map(str, cells))} |")
    if options.out:
        write_atomically(options.out, csv_bytes(claims))
        print_notice(f"Wrote {options.out}.")
