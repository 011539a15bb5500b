"""The spread after a move in the issuer's equity, with rates held still."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from obligor._jit import jit
from obligor._rows import Floats, Rows, Statuses, run_rows, store
from obligor._status import Status
from obligor.ecr._betas import BP, BUILT_IN, Alphas
from obligor.ecr._bond import BondTerms, bond_inputs, duration_at, log_price, read_bond
from obligor.ecr._path import WORKSPACE, spread_at


@dataclass(frozen=True)
class SpreadShock(Rows):
    shocked_oas_bp: Floats
    bond_return: Floats
    initial_duration: Floats
    shocked_duration: Floats


def spread_shock(
    oas_bp: ArrayLike,
    terms: BondTerms,
    equity_return: ArrayLike,
    *,
    alphas: Alphas = BUILT_IN,
    beta_floor: ArrayLike | None = None,
) -> SpreadShock:
    """The spread and the bond's simple return after a simple `equity_return`. A spread of zero or less stays put."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return after_fall(oas_bp, terms, -np.log1p(np.asarray(equity_return, np.float64)), alphas, beta_floor)


def after_fall(
    oas_bp: ArrayLike, terms: BondTerms, fall: ArrayLike, alphas: Alphas, beta_floor: ArrayLike | None
) -> SpreadShock:
    """The same, by the fall in log equity, which keeps its digits where nearly all is lost."""
    return run_rows(_shock_rows, SpreadShock, *bond_inputs(oas_bp, terms, alphas, beta_floor), fall, chunk=1024)


@jit
def _shock_rows(rows: Floats, out: Floats, status: Statuses) -> None:
    work = np.empty(WORKSPACE)
    for i in range(len(rows)):
        bond, valid = read_bond(rows[i])
        fall = rows[i, 11]
        if not (valid and math.isfinite(fall)):
            status[i] = Status.INVALID_INPUT
            continue
        spread = spread_at(bond, fall, work)
        if math.isnan(spread):
            status[i] = Status.NOT_CONVERGED
            continue
        bond_return = math.expm1(log_price(bond, spread) - log_price(bond, bond.spread))
        oas_bp = rows[i, 0] if spread == bond.spread else spread / BP
        store(out[i], (oas_bp, bond_return, duration_at(bond, bond.spread), duration_at(bond, spread)))
