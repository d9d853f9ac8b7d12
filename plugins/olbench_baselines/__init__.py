"""The learners to compare against, and adapters for other libraries' optimizers."""

import olbench
from olbench_baselines import textbook
from olbench_baselines.adagrad import AdaGrad
from olbench_baselines.adagrad_norm import AdaGradNorm
from olbench_baselines.adam import Adam
from olbench_baselines.adapters.optax import Optax
from olbench_baselines.adapters.river import River
from olbench_baselines.adapters.torch import Torch
from olbench_baselines.ader import Ader
from olbench_baselines.clipped_adagrad import ClippedAdaGrad
from olbench_baselines.clipped_ogd import ClippedOGD
from olbench_baselines.clipped_sstm import ClippedSSTM
from olbench_baselines.cocob import COCOB
from olbench_baselines.dog import DoG
from olbench_baselines.dowg import DoWG
from olbench_baselines.erfi_potential import ErfiPotential
from olbench_baselines.freegrad import FreeGrad
from olbench_baselines.freerange import FreeRange
from olbench_baselines.kt import KT
from olbench_baselines.leashed import Leashed
from olbench_baselines.mechanic import Mechanic
from olbench_baselines.metagrad import MetaGrad
from olbench_baselines.normalized_ogd import NormalizedOGD
from olbench_baselines.ogd import OGD
from olbench_baselines.ons_betting import ONSBetting
from olbench_baselines.pfmd import PFMD
from olbench_baselines.prodigy import Prodigy
from olbench_baselines.quantile_clipping import QuantileClipping
from olbench_baselines.schedule_free import ScheduleFree
from olbench_baselines.sign_sgd import SignSGD
from olbench_baselines.sword import Sword
from olbench_baselines.zero import Zero


@olbench.hookimpl
def olbench_learners() -> dict[str, type]:
    return {
        "zero": Zero,
        "ogd": OGD,
        "clipped-ogd": ClippedOGD,
        "normalized-ogd": NormalizedOGD,
        "quantile-clipping": QuantileClipping,
        "sign-sgd": SignSGD,
        "adagrad": AdaGrad,
        "adagrad-norm": AdaGradNorm,
        "clipped-adagrad": ClippedAdaGrad,
        "clipped-sstm": ClippedSSTM,
        "adam": Adam,
        "kt": KT,
        "cocob": COCOB,
        "ons-betting": ONSBetting,
        "freegrad": FreeGrad,
        "pfmd": PFMD,
        "freerange": FreeRange,
        "leashed": Leashed,
        "erfi-potential": ErfiPotential,
        "dog": DoG,
        "dowg": DoWG,
        "prodigy": Prodigy,
        "mechanic": Mechanic,
        "schedule-free": ScheduleFree,
        "metagrad": MetaGrad,
        "ader": Ader,
        "sword": Sword,
        **textbook.LEARNERS,
        "optax": Optax,
        "river": River,
        "torch": Torch,
    }
