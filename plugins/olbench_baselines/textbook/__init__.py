"""The learners of the field's textbooks: experts, portfolios, hints and bandits."""

from olbench_baselines.textbook.adahedge import AdaHedge
from olbench_baselines.textbook.adar_ucb import AdaRUCB
from olbench_baselines.textbook.exp3 import Exp3
from olbench_baselines.textbook.fixed_share import FixedShare
from olbench_baselines.textbook.ftl import FollowTheLeader
from olbench_baselines.textbook.hedge import Hedge
from olbench_baselines.textbook.one_point import OnePoint
from olbench_baselines.textbook.ons import OnlineNewtonStep
from olbench_baselines.textbook.ons_portfolio import ONSPortfolio
from olbench_baselines.textbook.optimistic_ogd import OptimisticOGD
from olbench_baselines.textbook.polyak import Polyak
from olbench_baselines.textbook.robust_ucb import RobustUCB
from olbench_baselines.textbook.squint import Squint
from olbench_baselines.textbook.tsallis_inf import TsallisINF
from olbench_baselines.textbook.vaw import VovkAzouryWarmuth

LEARNERS: dict[str, type] = {
    "ftl": FollowTheLeader,
    "hedge": Hedge,
    "adahedge": AdaHedge,
    "fixed-share": FixedShare,
    "squint": Squint,
    "ons": OnlineNewtonStep,
    "ons-portfolio": ONSPortfolio,
    "optimistic-ogd": OptimisticOGD,
    "vaw": VovkAzouryWarmuth,
    "polyak": Polyak,
    "exp3": Exp3,
    "tsallis-inf": TsallisINF,
    "robust-ucb": RobustUCB,
    "adar-ucb": AdaRUCB,
    "one-point": OnePoint,
}
