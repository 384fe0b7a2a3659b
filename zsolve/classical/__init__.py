"""The classical time-domain methods, each in its own paper's matrices, and a table that sets them beside ours."""

from zsolve.classical.cross_checks import CrossCheck, cross_check
from zsolve.classical.iteration import BinderPesaranSolution, binder_pesaran
from zsolve.classical.qz import KleinSolution, klein
from zsolve.classical.sims import GensysSolution, gensys

__all__ = [
    "BinderPesaranSolution",
    "CrossCheck",
    "GensysSolution",
    "KleinSolution",
    "binder_pesaran",
    "cross_check",
    "gensys",
    "klein",
]
