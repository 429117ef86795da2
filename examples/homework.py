"""A homework's round trip: set a scenario, take in three students' files, and mark them."""

import subprocess
import sys
from pathlib import Path

import pandas as pd

import ehcore

# The lecturer hands out homework.csv.
scenario = ehcore.generate_scenario(ehcore.Settings(slots=8, battery_mj=6, seed=12))
ehcore.write_scenario(scenario, "homework.csv")

# Each student adds airtime, and perhaps power_mw, in any program.
sheet = pd.read_csv("homework.csv")
takes_turns = ((sheet.slot % 2 == 1) == (sheet.transmitter == "Tx1")).astype(int)
answers = {
    "turns.csv": sheet.assign(airtime=takes_turns, power_mw=0.5 * takes_turns),
    "overspent.csv": sheet.assign(airtime=takes_turns, power_mw=5 * takes_turns),
    "more-sun.csv": sheet.assign(airtime=takes_turns, harvest_mj=2 * sheet.harvest_mj),
}
Path("handed-in").mkdir(exist_ok=True)
for name, answer in answers.items():
    answer.to_csv(Path("handed-in", name), index=False)

# The lecturer marks them all with one command.
command = "ehcore score handed-in --scenario homework.csv --out marks.csv"
subprocess.run([sys.executable, "-m", *command.split()], check=True)
