"""The coupon at which a calibrated firm's debt is worth par: Medova and Smith, section 3."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize.elementwise import find_root

from obligor._groups import Indices
from obligor._rows import Floats, choice_codes
from obligor._status import Status
from obligor.leland._calibrate import Calibration, calibrate
from obligor.leland._firm import MODELS

PAR_TARGETS = ("new_bond", "all_debt")
# The search moves out from the rate by these, so that it meets the par coupon that is nearest to the rate.
_STEPS = np.concatenate([[0.0005, 0.002, 0.005], np.geomspace(0.01, 1.0, 14)])


@dataclass(frozen=True)
class ParCoupon(Calibration):
    par_coupon: Floats


def par_coupon(
    equity: ArrayLike,
    equity_vol: ArrayLike,
    debt: ArrayLike,
    rate: ArrayLike,
    *,
    at_par: ArrayLike = "new_bond",
    model: ArrayLike = "leland_toft",
    **terms: ArrayLike | None,
) -> ParCoupon:
    """The coupon, paid on all of the debt, at which a new bond is worth par; and the firm as calibrated with it.

    With `at_par="all_debt"` it is the debt as a whole that is worth its principal. `terms` are the other optional
    arguments of `calibrate`. The status is NO_SOLUTION where no coupon within 100% a year of the rate gives par.
    """
    given = {"equity": equity, "equity_vol": equity_vol, "debt": debt, "rate": rate}
    inputs = {**given, "at_par": choice_codes(at_par, PAR_TARGETS), "model": choice_codes(model, MODELS)}
    inputs |= {name: value for name, value in terms.items() if value is not None}
    arrays = np.broadcast_arrays(*(np.asarray(value, np.float64) for value in inputs.values()))
    c = {name: array.reshape(-1) for name, array in zip(inputs, arrays, strict=True)}
    whole = c.pop("at_par")

    def firm_at(coupon: Floats, rows: Indices) -> Calibration:
        return calibrate(**{name: values[rows] for name, values in c.items()}, coupon=coupon)

    def premium(firm: Calibration, rows: Indices) -> Floats:
        with np.errstate(invalid="ignore"):
            worth = np.where(whole[rows] == 1.0, firm.debt_value / c["debt"][rows], firm.new_bond_price / 100.0)
        return np.where((c["debt"][rows] == 0.0) & (firm.status == Status.OK), 0.0, worth - 1.0)

    def gap(coupon: Floats, rows: Indices) -> Floats:
        # The model has no firm at too low a coupon, which therefore counts as below par.
        return np.nan_to_num(premium(firm_at(coupon, rows), rows), nan=-1.0)

    every = np.arange(len(whole))
    first = firm_at(c["rate"], every)
    start = np.nan_to_num(premium(first, every), nan=-1.0)
    way, near, far = -np.sign(start), c["rate"].copy(), np.full(len(every), np.nan)
    is_par = np.abs(start) < 1e-14
    searching = every[~is_par & ~np.isin(first.status, (Status.INVALID_INPUT, Status.RATE_NOT_POSITIVE))]
    for step in _STEPS:
        trial = c["rate"][searching] + way[searching] * step
        passed = way[searching] * gap(trial, searching) >= 0.0
        far[searching[passed]], near[searching[~passed]] = trial[passed], trial[~passed]
        if not len(searching := searching[~passed]):
            break
    coupon, rows = c["rate"].copy(), every[~np.isnan(far)]
    if len(rows):
        ends = np.minimum(near, far)[rows], np.maximum(near, far)[rows]
        coupon[rows] = find_root(gap, ends, args=(rows,), tolerances={"xatol": 1e-13, "fatol": 1e-12}).x

    firm = firm_at(coupon, every)
    found = np.abs(premium(firm, every)) < 1e-8
    own_fault = np.isin(first.status, (Status.INVALID_INPUT, Status.RATE_NOT_POSITIVE, Status.OUT_OF_RANGE))
    status = np.where(found, Status.OK, np.where(own_fault, first.status, Status.NO_SOLUTION)).astype(np.uint8)
    figures = [*(getattr(firm, field.name) for field in fields(firm)[1:]), coupon]
    shape = arrays[0].shape
    return ParCoupon(status.reshape(shape), *(np.where(found, values, np.nan).reshape(shape) for values in figures))
