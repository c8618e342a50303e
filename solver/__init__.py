"""An instance in, a solution out."""

from multibribery.solver.branches import Advice, Bribery, Guess, Outcome, Progress, merge
from multibribery.solver.engines import ENGINES
from multibribery.solver.engines.milp_file import write_mps
from multibribery.solver.errors import InputError, LimitError
from multibribery.solver.instance import Instance
from multibribery.solver.limits import FORBIDDEN
from multibribery.solver.problems import PROBLEMS, Prices, pose
from multibribery.solver.replay import Replay, replay
from multibribery.solver.rules import C1, RULES, Rule, Totals, make_rule
from multibribery.solver.solution import Changes, Solution
from multibribery.solver.solving import conclude, solve, solve_branch, warm_up
from multibribery.solver.standings import Standings, dodgson, young
from multibribery.solver.voters import Voters

__all__ = [
    "C1",
    "ENGINES",
    "FORBIDDEN",
    "PROBLEMS",
    "RULES",
    "Advice",
    "Bribery",
    "Changes",
    "Guess",
    "InputError",
    "Instance",
    "LimitError",
    "Outcome",
    "Prices",
    "Progress",
    "Replay",
    "Rule",
    "Solution",
    "Standings",
    "Totals",
    "Voters",
    "conclude",
    "dodgson",
    "make_rule",
    "merge",
    "pose",
    "replay",
    "solve",
    "solve_branch",
    "warm_up",
    "write_mps",
    "young",
]
