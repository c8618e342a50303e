"""`multibribery winners`: its flags. `standings` does the work."""

from multibribery.pipeline.cli.arguments import RULES_HELP, Parser, add_file_flags, add_rule_flags, keyword, seconds

SECONDS_AMONG_ALL = 10.0

_EPILOG = f"""\
{RULES_HELP}
  by distance dodgson, young (the lowest score wins)

examples:
  multibribery winners town.soi
  multibribery winners town.soi --rule k_approval --k 2
  multibribery winners town.soi --rule dodgson --json

exit status: 0 answered, 2 bad input, 3 out of time"""


def main(argv: list[str]) -> int:
    args = _parser().parse(argv)
    if args.rule == "all":
        args.rule = None
    if args.rule is None and args.time_limit is None:
        args.time_limit = SECONDS_AMONG_ALL
    from multibribery.pipeline.cli.standings import show

    return show(args)


def _parser() -> Parser:
    parser = Parser("winners", "Count an election: the winners and scores under one rule or all.", _EPILOG)
    add_rule_flags(parser, "see below; by default all rules whose parameters are known")
    add_file_flags(parser)
    add = parser.add_argument_group("solving and output").add_argument
    add("--engine", type=keyword, default="nfold", metavar="NAME", help="for dodgson and young: nfold, milp or paper")
    add(
        "--time-limit",
        type=seconds,
        metavar="SECONDS",
        help=f"for each of dodgson and young; {SECONDS_AMONG_ALL:.0f} among all rules, otherwise none",
    )
    add("--json", action="store_true", help="print the winners and scores as JSON")
    return parser
