"""A typed method for each call. `make openapi` writes this file."""

import datetime
from collections.abc import Mapping, Sequence
from typing import Any

from obligor_client import types
from obligor_client._calls import Calls
from obligor_client._steps import Steps, call
from obligor_client._tables import Into, Table
from obligor_client._values import segment


class Methods(Calls):
    @call
    def credit_score(
        self,
        /,
        *,
        equity: float,
        equity_vol: float,
        debt: float | None = None,
        short_term_debt: float | None = None,
        long_term_debt: float | None = None,
        usd_per_unit: float | None = None,
        financial: bool | None = None,
        equity_return: float | None = None,
        net_income: float | None = None,
        cash: float | None = None,
        rate: float | None = None,
        recovery: float | None = None,
        coefficients: Mapping[str, Any] | None = None,
        maturity: float | None = None,
        market_spread_bp: float | None = None,
        cds_bp: float | None = None,
        horizon: float | None = None,
    ) -> Steps[types.CreditScoreAnswer]:
        """Default probability, implied rating and fair spreads, fitted to real defaults.

        `equity`, `equity_vol` and `debt`, which is total liabilities, are enough. Add `usd_per_unit` for a far
        better rating, and `financial` for a bank or insurer. A firm that lacks an optional input is scored by a fit
        without it. More debt, more volatility or less equity never improves a figure.

        Args:
            equity: Market value of equity [money, in any one unit].
            equity_vol: Volatility of equity returns [decimal per year].
            debt: Total liabilities, which are about twice interest-bearing debt [money, in any one unit].
            short_term_debt: Debt due within a year [money, in any one unit].
            long_term_debt: Liabilities due later. With short_term_debt it stands in for debt, and all of it counts
                [money, in any one unit].
            usd_per_unit: Dollars in one unit of the money, as 1e6 for USD millions; it gives the size [pure
                number].
            financial: Whether it is a bank, insurer, broker or property trust (SIC 6000-6999). By default False.
            equity_return: The share's simple return over the past year [decimal].
            net_income: Net income of the past year [money, in any one unit].
            cash: Cash and its equivalents [money, in any one unit].
            rate: Riskless rate, continuously compounded [decimal per year].
            recovery: Share of face value paid in default [decimal]. By default 0.4.
            coefficients: Those that `credit/fit` gave, in place of the built-in ones.
            maturity: Of the bond and the CDS [years]. By default 5.0.
            market_spread_bp: A bond's spread over government bonds, at `maturity` [basis points].
            cds_bp: The CDS spread at `maturity` [basis points].
            horizon: The time within which default counts [years]. By default 1.0.
        """
        return self._request(
            "POST",
            "/v1/credit/score",
            {},
            {
                "equity": equity,
                "equity_vol": equity_vol,
                "debt": debt,
                "short_term_debt": short_term_debt,
                "long_term_debt": long_term_debt,
                "usd_per_unit": usd_per_unit,
                "financial": financial,
                "equity_return": equity_return,
                "net_income": net_income,
                "cash": cash,
                "rate": rate,
                "recovery": recovery,
                "coefficients": coefficients,
                "maturity": maturity,
                "market_spread_bp": market_spread_bp,
                "cds_bp": cds_bp,
                "horizon": horizon,
            },
        )

    @call
    def credit_stress(
        self,
        /,
        *,
        equity: float,
        equity_vol: float,
        debt: float | None = None,
        short_term_debt: float | None = None,
        long_term_debt: float | None = None,
        usd_per_unit: float | None = None,
        financial: bool | None = None,
        equity_return: float | None = None,
        net_income: float | None = None,
        cash: float | None = None,
        rate: float | None = None,
        recovery: float | None = None,
        coefficients: Mapping[str, Any] | None = None,
        maturity: float | None = None,
        market_spread_bp: float | None = None,
        cds_bp: float | None = None,
        horizon: float | None = None,
        equity_shock: float | None = None,
        vol_shock: float | None = None,
        debt_shock: float | None = None,
    ) -> Steps[types.CreditStressAnswer]:
        """The score before and after a shock to equity, volatility or debt.

        Asset volatility is held still, so equity volatility rises as equity falls, by Merton's model with the debt
        due at `maturity` and a `rate` of 0 if none is given. `portfolio/default-loss` takes a batch's answer as it
        is, and uses the stressed probabilities.

        Args:
            equity: Market value of equity [money, in any one unit].
            equity_vol: Volatility of equity returns [decimal per year].
            debt: Total liabilities, which are about twice interest-bearing debt [money, in any one unit].
            short_term_debt: Debt due within a year [money, in any one unit].
            long_term_debt: Liabilities due later. With short_term_debt it stands in for debt, and all of it counts
                [money, in any one unit].
            usd_per_unit: Dollars in one unit of the money, as 1e6 for USD millions; it gives the size [pure
                number].
            financial: Whether it is a bank, insurer, broker or property trust (SIC 6000-6999). By default False.
            equity_return: The share's simple return over the past year [decimal].
            net_income: Net income of the past year [money, in any one unit].
            cash: Cash and its equivalents [money, in any one unit].
            rate: Riskless rate, continuously compounded [decimal per year].
            recovery: Share of face value paid in default [decimal]. By default 0.4.
            coefficients: Those that `credit/fit` gave, in place of the built-in ones.
            maturity: Of the bond and the CDS [years]. By default 5.0.
            market_spread_bp: A bond's spread over government bonds, at `maturity` [basis points].
            cds_bp: The CDS spread at `maturity` [basis points].
            horizon: The time within which default counts [years]. By default 1.0.
            equity_shock: The change in equity: -0.3 is a fall of 30% [decimal]. By default 0.0.
            vol_shock: A further change in equity volatility: 0.5 takes 40% to 60% [decimal]. By default 0.0.
            debt_shock: The change in debt: 0.2 is a rise of 20% [decimal]. By default 0.0.
        """
        return self._request(
            "POST",
            "/v1/credit/stress",
            {},
            {
                "equity": equity,
                "equity_vol": equity_vol,
                "debt": debt,
                "short_term_debt": short_term_debt,
                "long_term_debt": long_term_debt,
                "usd_per_unit": usd_per_unit,
                "financial": financial,
                "equity_return": equity_return,
                "net_income": net_income,
                "cash": cash,
                "rate": rate,
                "recovery": recovery,
                "coefficients": coefficients,
                "maturity": maturity,
                "market_spread_bp": market_spread_bp,
                "cds_bp": cds_bp,
                "horizon": horizon,
                "equity_shock": equity_shock,
                "vol_shock": vol_shock,
                "debt_shock": debt_shock,
            },
        )

    @call
    def credit_term_structure(
        self,
        /,
        *,
        equity: float,
        equity_vol: float,
        debt: float | None = None,
        short_term_debt: float | None = None,
        long_term_debt: float | None = None,
        usd_per_unit: float | None = None,
        financial: bool | None = None,
        equity_return: float | None = None,
        net_income: float | None = None,
        cash: float | None = None,
        rate: float | None = None,
        recovery: float | None = None,
        coefficients: Mapping[str, Any] | None = None,
        maturities: Sequence[float] | None = None,
    ) -> Steps[types.ScoreTermStructure]:
        """The score's default probabilities and fair spreads by maturity.

        Each point is `credit/score` with that `horizon` and `maturity`, up to 15 years. The probabilities never
        fall with maturity.

        Args:
            equity: Market value of equity [money, in any one unit].
            equity_vol: Volatility of equity returns [decimal per year].
            debt: Total liabilities, which are about twice interest-bearing debt [money, in any one unit].
            short_term_debt: Debt due within a year [money, in any one unit].
            long_term_debt: Liabilities due later. With short_term_debt it stands in for debt, and all of it counts
                [money, in any one unit].
            usd_per_unit: Dollars in one unit of the money, as 1e6 for USD millions; it gives the size [pure
                number].
            financial: Whether it is a bank, insurer, broker or property trust (SIC 6000-6999). By default False.
            equity_return: The share's simple return over the past year [decimal].
            net_income: Net income of the past year [money, in any one unit].
            cash: Cash and its equivalents [money, in any one unit].
            rate: Riskless rate, continuously compounded [decimal per year].
            recovery: Share of face value paid in default [decimal]. By default 0.4.
            coefficients: Those that `credit/fit` gave, in place of the built-in ones.
            maturities: The maturities to report, in years; they come back sorted. By default [0.25, 0.5, 1.0, 2.0,
                3.0, 5.0, 7.0, 10.0, 15.0].
        """
        return self._analyse_object(
            "credit/term-structure",
            {
                "equity": equity,
                "equity_vol": equity_vol,
                "debt": debt,
                "short_term_debt": short_term_debt,
                "long_term_debt": long_term_debt,
                "usd_per_unit": usd_per_unit,
                "financial": financial,
                "equity_return": equity_return,
                "net_income": net_income,
                "cash": cash,
                "rate": rate,
                "recovery": recovery,
                "coefficients": coefficients,
                "maturities": maturities,
            },
        )

    @call
    def credit_fit(
        self,
        /,
        table: Table,
        *,
        spread_slopes: bool | None = None,
        folds: int | None = None,
        seed: int | None = None,
        coefficients: str | Mapping[str, Any] | Sequence[Mapping[str, Any]] | None = None,
        **options: Any,
    ) -> Steps[types.FitAnswer]:
        """Refit the score on your own defaults, ratings or quotes.

        Each row is a firm as it was known at one time, with any of `defaulted`, `rating`, `market_spread_bp` and
        `cds_bp`. Each outcome refits its own part, and the other parts stay. Quotes alone move the spreads to their
        level. Pass the answer's `coefficients` to any credit route.

        Args:
            table: A pandas or polars frame, a list of dicts, or a file's path.
            spread_slopes: Whether quotes also refit how spreads rise with rating and maturity, and not only their
                level. By default False.
            folds: Groups of firms for `out_of_sample`; 0 or 1 skips it [pure number]. By default 5.
            seed: Seed of the random draws; the same seed repeats them [pure number]. By default 0.
            coefficients: Those that `credit/fit` gave, in place of the built-in ones. In a query, write it as
                coefficients=JSON.
            **options: A value for the rows that lack it, or how to read the table.
        """
        return self._analyse_table(
            "credit/fit",
            {"spread_slopes": spread_slopes, "folds": folds, "seed": seed, "coefficients": coefficients, **options},
            table,
        )

    @call
    def merton_calibrate(
        self,
        /,
        *,
        equity: float,
        equity_vol: float,
        rate: float,
        debt: float | None = None,
        short_term_debt: float | None = None,
        long_term_debt: float | None = None,
        maturity: float | None = None,
        payout_rate: float | None = None,
        asset_risk_premium: float | None = None,
        recovery: float | None = None,
        method: types.MertonTermMethod | None = None,
        payouts_to_shareholders: bool | None = None,
        interest_paid: float | None = None,
        dividends_paid: float | None = None,
        share_repurchases: float | None = None,
    ) -> Steps[types.MertonCalibrateAnswer]:
        """Asset value, asset volatility, default probability and spread from equity.

        Treats equity as a call on the firm's assets, struck at the debt. Give `debt`, or `short_term_debt` and
        `long_term_debt`, of which half counts. A firm with no debt has zero probabilities and null distances.
        `method=feldhutter_schaefer` takes that paper's settings, and gives far wider spreads.  For a sound firm, a
        structural model's probability is far below any rating's history of defaults. `credit/score` gives one that
        is fitted to real defaults.

        Args:
            equity: Market value of equity [money, in any one unit].
            equity_vol: Volatility of equity returns [decimal per year].
            rate: Riskless rate, continuously compounded [decimal per year].
            debt: Face value of debt [money, in any one unit].
            short_term_debt: Debt due within a year [money, in any one unit].
            long_term_debt: Debt due later; half of it counts [money, in any one unit].
            maturity: Time until the debt is due [years]. By default 1.0.
            payout_rate: Payouts to all claimants over asset value [decimal per year]. By default 0.0.
            asset_risk_premium: Expected asset return above the rate; 0.2 × asset volatility if left out. Only
                `naive`, for which it is last year's return on the shares less the rate, takes one past 1 either way
                [decimal per year].
            recovery: The most that default pays, over face value; if left out, bondholders take the assets
                [decimal].
            method: `two_equation` solves the model; the others take assets as equity plus debt.
                `feldhutter_schaefer` is `unlevered` with that paper's recovery of 0.492 and premium of 0.04, where
                those are left out. By default 'two_equation'.
            payouts_to_shareholders: Whether equity is also worth the payouts up to maturity, as dividends and share
                repurchases are. By default False.
            interest_paid: Interest paid in a year; `feldhutter_schaefer` adds it to the payout rate if that is 0
                [money, in any one unit].
            dividends_paid: Dividends paid in a year; `feldhutter_schaefer` adds it to the payout rate if that is 0
                [money, in any one unit].
            share_repurchases: Shares bought back in a year; `feldhutter_schaefer` adds it to the payout rate if
                that is 0 [money, in any one unit].
        """
        return self._request(
            "POST",
            "/v1/merton/calibrate",
            {},
            {
                "equity": equity,
                "equity_vol": equity_vol,
                "debt": debt,
                "short_term_debt": short_term_debt,
                "long_term_debt": long_term_debt,
                "rate": rate,
                "maturity": maturity,
                "payout_rate": payout_rate,
                "asset_risk_premium": asset_risk_premium,
                "recovery": recovery,
                "method": method,
                "payouts_to_shareholders": payouts_to_shareholders,
                "interest_paid": interest_paid,
                "dividends_paid": dividends_paid,
                "share_repurchases": share_repurchases,
            },
        )

    @call
    def merton_price(
        self,
        /,
        *,
        asset_value: float,
        asset_vol: float,
        debt: float,
        rate: float,
        maturity: float | None = None,
        payout_rate: float | None = None,
        asset_risk_premium: float | None = None,
        recovery: float | None = None,
        payouts_to_shareholders: bool | None = None,
    ) -> Steps[types.MertonPriceAnswer]:
        """Equity, debt, betas and sensitivities from asset value and volatility.

        A delta is per unit of ln(asset value), a vega per unit of asset volatility and a rho per unit of the rate:
        divide by 100 for a move of 1% or one point. For a sound firm, a structural model's probability is far below
        any rating's history of defaults. `credit/score` gives one that is fitted to real defaults.

        Args:
            asset_value: Market value of the firm's assets [money, in any one unit].
            asset_vol: Volatility of asset returns [decimal per year].
            debt: Face value of debt [money, in any one unit].
            rate: Riskless rate, continuously compounded [decimal per year].
            maturity: Time until the debt is due [years]. By default 1.0.
            payout_rate: Payouts to all claimants over asset value [decimal per year]. By default 0.0.
            asset_risk_premium: Expected asset return above the rate; 0.2 × asset volatility if left out [decimal
                per year].
            recovery: The most that default pays, over face value; if left out, bondholders take the assets
                [decimal].
            payouts_to_shareholders: Whether equity is also worth the payouts up to maturity, as dividends and share
                repurchases are. By default False.
        """
        return self._request(
            "POST",
            "/v1/merton/price",
            {},
            {
                "asset_value": asset_value,
                "asset_vol": asset_vol,
                "debt": debt,
                "rate": rate,
                "maturity": maturity,
                "payout_rate": payout_rate,
                "asset_risk_premium": asset_risk_premium,
                "recovery": recovery,
                "payouts_to_shareholders": payouts_to_shareholders,
            },
        )

    @call
    def merton_implied_asset_vol(
        self,
        /,
        *,
        rate: float,
        leverage: float,
        maturity: float | None = None,
        payout_rate: float | None = None,
        asset_risk_premium: float | None = None,
        recovery: float | None = None,
        pd_physical: float | None = None,
        spread_bp: float | None = None,
    ) -> Steps[types.MertonImpliedAssetVolAnswer]:
        """The asset volatility that gives a default probability or a spread.

        Give one of `pd_physical` and `spread_bp`. Where several volatilities fit, as they can when the debt is
        worth more than the assets, the answer is the highest, with a warning. For a sound firm, a structural
        model's probability is far below any rating's history of defaults. `credit/score` gives one that is fitted
        to real defaults.

        Args:
            rate: Riskless rate, continuously compounded [decimal per year].
            leverage: Face value of debt over asset value [decimal].
            maturity: Time until the debt is due [years]. By default 1.0.
            payout_rate: Payouts to all claimants over asset value [decimal per year]. By default 0.0.
            asset_risk_premium: Expected asset return above the rate; 0.2 × asset volatility if left out [decimal
                per year].
            recovery: The most that default pays, over face value; if left out, bondholders take the assets
                [decimal].
            pd_physical: The default probability to match [decimal].
            spread_bp: The spread to match [basis points].
        """
        return self._request(
            "POST",
            "/v1/merton/implied-asset-vol",
            {},
            {
                "rate": rate,
                "maturity": maturity,
                "payout_rate": payout_rate,
                "asset_risk_premium": asset_risk_premium,
                "recovery": recovery,
                "leverage": leverage,
                "pd_physical": pd_physical,
                "spread_bp": spread_bp,
            },
        )

    @call
    def merton_term_structure(
        self,
        /,
        *,
        rate: float,
        debt: float | None = None,
        short_term_debt: float | None = None,
        long_term_debt: float | None = None,
        maturity: float | None = None,
        payout_rate: float | None = None,
        asset_risk_premium: float | None = None,
        recovery: float | None = None,
        method: types.MertonTermMethod | None = None,
        payouts_to_shareholders: bool | None = None,
        interest_paid: float | None = None,
        dividends_paid: float | None = None,
        share_repurchases: float | None = None,
        equity: float | None = None,
        equity_vol: float | None = None,
        asset_value: float | None = None,
        asset_vol: float | None = None,
        maturities: Sequence[float] | None = None,
        calibrate_each_point: bool | None = None,
    ) -> Steps[types.MertonTermStructure]:
        """Default probabilities and spreads by maturity.

        Give `equity` and `equity_vol`, or `asset_value` and `asset_vol`. Each point is that firm with all of its
        debt due at the point's maturity. Equity is calibrated once, at `maturity`, or with `calibrate_each_point`
        anew at every point; for a levered firm the two are far apart. For a sound firm, a structural model's
        probability is far below any rating's history of defaults. `credit/score` gives one that is fitted to real
        defaults.

        Args:
            rate: Riskless rate, continuously compounded [decimal per year].
            debt: Face value of debt [money, in any one unit].
            short_term_debt: Debt due within a year [money, in any one unit].
            long_term_debt: Debt due later; half of it counts [money, in any one unit].
            maturity: Time until the debt is due [years]. By default 1.0.
            payout_rate: Payouts to all claimants over asset value [decimal per year]. By default 0.0.
            asset_risk_premium: Expected asset return above the rate; 0.2 × asset volatility if left out. Only
                `naive`, for which it is last year's return on the shares less the rate, takes one past 1 either way
                [decimal per year].
            recovery: The most that default pays, over face value; if left out, bondholders take the assets
                [decimal].
            method: `two_equation` solves the model; the others take assets as equity plus debt.
                `feldhutter_schaefer` is `unlevered` with that paper's recovery of 0.492 and premium of 0.04, where
                those are left out. By default 'two_equation'.
            payouts_to_shareholders: Whether equity is also worth the payouts up to maturity, as dividends and share
                repurchases are. By default False.
            interest_paid: Interest paid in a year; `feldhutter_schaefer` adds it to the payout rate if that is 0
                [money, in any one unit].
            dividends_paid: Dividends paid in a year; `feldhutter_schaefer` adds it to the payout rate if that is 0
                [money, in any one unit].
            share_repurchases: Shares bought back in a year; `feldhutter_schaefer` adds it to the payout rate if
                that is 0 [money, in any one unit].
            equity: Market value of equity [money, in any one unit].
            equity_vol: Volatility of equity returns [decimal per year].
            asset_value: Market value of the firm's assets [money, in any one unit].
            asset_vol: Volatility of asset returns [decimal per year].
            maturities: The maturities to report, in years; they come back sorted. By default [0.25, 0.5, 1.0, 2.0,
                3.0, 5.0, 7.0, 10.0, 20.0, 30.0].
            calibrate_each_point: Calibrate equity anew at each of `maturities`, and not once at `maturity`. By
                default False.
        """
        return self._analyse_object(
            "merton/term-structure",
            {
                "debt": debt,
                "short_term_debt": short_term_debt,
                "long_term_debt": long_term_debt,
                "rate": rate,
                "maturity": maturity,
                "payout_rate": payout_rate,
                "asset_risk_premium": asset_risk_premium,
                "recovery": recovery,
                "method": method,
                "payouts_to_shareholders": payouts_to_shareholders,
                "interest_paid": interest_paid,
                "dividends_paid": dividends_paid,
                "share_repurchases": share_repurchases,
                "equity": equity,
                "equity_vol": equity_vol,
                "asset_value": asset_value,
                "asset_vol": asset_vol,
                "maturities": maturities,
                "calibrate_each_point": calibrate_each_point,
            },
        )

    @call
    def options_implied_credit(
        self,
        /,
        *,
        atm_vol: float,
        put25_vol: float | None = None,
        option_expiry: float | None = None,
        maturity: float | None = None,
        recovery: float | None = None,
        model: types.SmileModel | None = None,
        equity: float | None = None,
        debt: float | None = None,
        rate: float | None = None,
    ) -> Steps[types.OptionsImpliedCreditAnswer]:
        """Default probability and spread from the 50- and 25-delta implied volatilities.

        `merton` fits leverage and asset volatility to both. Most real skews are steeper than it can be, and give
        `fit: skew_capped` with no `spread_bp`. `merton_anchored` takes `equity`, `debt` and `rate` and needs no
        `put25_vol`. `jump_to_ruin` reads all of the skew as default risk, and overstates it. Rank firms by
        `fixed_recovery_spread_bp`.

        Args:
            atm_vol: Implied volatility of the 50-delta put [decimal per year].
            put25_vol: Implied volatility of the 25-delta put [decimal per year].
            option_expiry: Time until the options expire [years]. By default 0.16666666666666666.
            maturity: Time until the debt is due [years]. By default 5.0.
            recovery: Share of face value paid in default [decimal]. By default 0.4.
            model: `merton` and `jump_to_ruin` fit the skew; `merton_anchored` takes leverage from equity and debt
                instead. By default 'merton'.
            equity: Market value of equity [money, in any one unit].
            debt: Face value of debt [money, in any one unit].
            rate: Riskless rate, continuously compounded [decimal per year].
        """
        return self._request(
            "POST",
            "/v1/options/implied-credit",
            {},
            {
                "atm_vol": atm_vol,
                "put25_vol": put25_vol,
                "option_expiry": option_expiry,
                "maturity": maturity,
                "recovery": recovery,
                "model": model,
                "equity": equity,
                "debt": debt,
                "rate": rate,
            },
        )

    @call
    def options_smile(
        self,
        /,
        *,
        model: types.SmileModel | None = None,
        asset_vol: float | None = None,
        pv_leverage: float | None = None,
        equity: float | None = None,
        debt: float | None = None,
        pd_risk_neutral: float | None = None,
        default_intensity: float | None = None,
        diffusion_vol: float | None = None,
        atm_vol: float | None = None,
        put25_vol: float | None = None,
        option_expiry: float | None = None,
        maturity: float | None = None,
        spot: float | None = None,
        rate: float | None = None,
        strikes: Sequence[float] | None = None,
        deltas: Sequence[float] | None = None,
    ) -> Steps[types.Smile]:
        """The implied volatility by strike and by delta that a model gives.

        Give the parameters that `options/implied-credit` returns: `asset_vol` and `pv_leverage`; `pd_risk_neutral`
        alone for a capped fit; or `default_intensity` and `diffusion_vol`. `merton_anchored` also takes
        `asset_vol`, `equity`, `debt` and `rate`. Or give that route's inputs, and they are fitted first.

        Args:
            model: `merton` and `jump_to_ruin` fit the skew; `merton_anchored` takes leverage from equity and debt
                instead. By default 'merton'.
            asset_vol: Volatility of asset returns [decimal per year].
            pv_leverage: Discounted face value of debt over asset value; it may exceed 1 [decimal].
            equity: Market value of equity [money, in any one unit].
            debt: Face value of debt [money, in any one unit].
            pd_risk_neutral: The one parameter of a `skew_capped` fit [decimal].
            default_intensity: Risk-neutral rate of jumps to default, a year [pure number].
            diffusion_vol: The stock's volatility between jumps [decimal per year].
            atm_vol: Implied volatility of the 50-delta put [decimal per year].
            put25_vol: Implied volatility of the 25-delta put [decimal per year].
            option_expiry: Time until the options expire [years]. By default 0.16666666666666666.
            maturity: Time until the debt is due [years]. By default 5.0.
            spot: The stock's price [money, in any one unit]. By default 1.0.
            rate: Riskless rate; 0 if left out. `debt` needs it [decimal per year].
            strikes: In the money unit of `spot`; 70% to 130% of it if left out.
            deltas: Put deltas, without their sign: 0.25 is below the money, 0.75 above. By default [0.05, 0.1,
                0.25, 0.5, 0.75, 0.9, 0.95].
        """
        return self._analyse_object(
            "options/smile",
            {
                "model": model,
                "asset_vol": asset_vol,
                "pv_leverage": pv_leverage,
                "equity": equity,
                "debt": debt,
                "pd_risk_neutral": pd_risk_neutral,
                "default_intensity": default_intensity,
                "diffusion_vol": diffusion_vol,
                "atm_vol": atm_vol,
                "put25_vol": put25_vol,
                "option_expiry": option_expiry,
                "maturity": maturity,
                "spot": spot,
                "rate": rate,
                "strikes": strikes,
                "deltas": deltas,
            },
        )

    @call
    def options_chain(
        self,
        /,
        table: Table,
        *,
        rate: float | None = None,
        spot: float | None = None,
        quote_date: datetime.date | str | None = None,
        expiry: datetime.date | str | None = None,
        option_expiry: float | None = None,
        root: str | None = None,
        source: types.ChainSource | None = None,
        exercise: types.Exercise | None = None,
        forward: float | None = None,
        dividend_yield: float | None = None,
        maturity: float | None = None,
        recovery: float | None = None,
        equity: float | None = None,
        debt: float | None = None,
        **options: Any,
    ) -> Steps[types.ChainCredit]:
        """Default probability and spread from a raw option chain.

        Picks the expiry nearest two months unless `expiry` names one, finds the forward from put-call parity,
        implies volatilities from mid prices, interpolates to 50 and 25 delta and fits each model; `merton_anchored`
        needs `equity` and `debt`. Reads the chains of yfinance, CBOE and OptionMetrics as they come, and a surface
        of volatilities by `delta` and `days`. Dividends enter through the forward. Prices are read as European
        unless `exercise=american`.

        Args:
            table: A pandas or polars frame, a list of dicts, or a file's path.
            rate: Riskless rate; required unless it is a column [decimal per year].
            spot: The stock's price; from the file if left out [money, in any one unit].
            quote_date: The day of the quotes; from the file if left out.
            expiry: The expiry to use.
            option_expiry: With no `expiry`, use the nearest to this; 1/6 if left out [years].
            root: The contracts' root symbol, if the table has several.
            source: Which columns to read; `auto` takes the first of the others that a quote has. By default 'auto'.
            exercise: `american` takes the premium for early exercise out of each price. By default 'european'.
            forward: The forward; from put-call parity if left out [money, in any one unit].
            dividend_yield: Carries the spot forward where parity cannot be used [decimal per year].
            maturity: Time until the debt is due [years]. By default 5.0.
            recovery: Share of face value paid in default [decimal]. By default 0.4.
            equity: Market value of equity [money, in any one unit].
            debt: Face value of debt [money, in any one unit].
            **options: A value for the rows that lack it, or how to read the table.
        """
        return self._analyse_table(
            "options/chain",
            {
                "rate": rate,
                "spot": spot,
                "quote_date": quote_date,
                "expiry": expiry,
                "option_expiry": option_expiry,
                "root": root,
                "source": source,
                "exercise": exercise,
                "forward": forward,
                "dividend_yield": dividend_yield,
                "maturity": maturity,
                "recovery": recovery,
                "equity": equity,
                "debt": debt,
                **options,
            },
            table,
        )

    @call
    def options_implied_vol(
        self,
        /,
        *,
        type: types.OptionsImpliedVolType,
        strike: float,
        price: float,
        option_expiry: float,
        spot: float,
        rate: float,
        dividend_yield: float | None = None,
        exercise: types.Exercise | None = None,
    ) -> Steps[types.OptionsImpliedVolAnswer]:
        """One option's implied volatility and delta.

        By Black and Scholes, with dividends as a continuous yield. An `american` option's premium for early
        exercise comes from a binomial tree.

        Args:
            type: A call or a put.
            strike: The strike [money, in any one unit].
            price: For one share [money, in any one unit].
            option_expiry: Time until the options expire [years].
            spot: The stock's price [money, in any one unit].
            rate: Riskless rate, continuously compounded [decimal per year].
            dividend_yield: Dividends, as a continuous yield [decimal per year]. By default 0.0.
            exercise: Listed options on US stocks are american. By default 'european'.
        """
        return self._request(
            "POST",
            "/v1/options/implied-vol",
            {},
            {
                "type": type,
                "strike": strike,
                "price": price,
                "option_expiry": option_expiry,
                "spot": spot,
                "rate": rate,
                "dividend_yield": dividend_yield,
                "exercise": exercise,
            },
        )

    @call
    def bonds_spread(
        self,
        /,
        *,
        settlement_date: datetime.date | str,
        maturity_date: datetime.date | str,
        coupon: float,
        price: float | None = None,
        yield_: float | None = None,
        rate: float | None = None,
        zero_curve: Sequence[Mapping[str, Any]] | None = None,
        z_spread_bp: float | None = None,
        coupon_frequency: types.CouponFrequency | None = None,
        day_count: types.BondsSpreadDayCount | None = None,
        issue_date: datetime.date | str | None = None,
        first_coupon_date: datetime.date | str | None = None,
        call_date: datetime.date | str | None = None,
        call_price: float | None = None,
        coupon_type: types.CouponType | None = None,
        floating: bool | None = None,
        pay_in_kind: bool | None = None,
    ) -> Steps[types.BondsSpreadAnswer]:
        """A fixed-coupon bond's price, yield and z-spread from one another, with durations and convexity.

        Give one of `price` (clean), `yield` and `z_spread_bp`, and one of `rate` and `zero_curve`. A z-spread is an
        option-adjusted spread only for a bond with no option. With a `call_date` the answer also has the yield and
        spread to worst. A floating or pay-in-kind coupon is refused.

        Args:
            settlement_date: The day on which the price is paid.
            maturity_date: The day on which the bond is repaid.
            coupon: Coupons of a year over face value [decimal per year].
            price: Price without accrued interest [per 100 of face value].
            yield_: Yield to maturity, compounded with the coupons; simple interest in the last period [decimal per
                year].
            rate: One riskless rate for all maturities, continuously compounded; or give zero_curve [decimal per
                year].
            zero_curve: Riskless zero rates in any order, as `rates/curve` gives them. Forward rates are flat
                between them.
            z_spread_bp: Continuously compounded spread over the zero curve. It is an option-adjusted spread only
                with no option [basis points].
            coupon_frequency: Coupons a year; 0 only with a coupon of 0 [pure number]. By default 2.
            day_count: The US 30/360 rule, or ICMA's act/act. By default '30/360'.
            issue_date: When interest began to accrue; it makes the first coupon a short one.
            first_coupon_date: With issue_date, for a first coupon that is longer than the others.
            call_date: A day on which the issuer may redeem the bond.
            call_price: What it then pays; 100 if left out [per 100 of face value].
            coupon_type: Only a fixed or zero coupon is priced. By default 'fixed'.
            floating: True refuses the row, as a floating coupon_type does. By default False.
            pay_in_kind: True refuses the row too. By default False.
        """
        return self._request(
            "POST",
            "/v1/bonds/spread",
            {},
            {
                "settlement_date": settlement_date,
                "maturity_date": maturity_date,
                "coupon": coupon,
                "price": price,
                "yield": yield_,
                "rate": rate,
                "zero_curve": zero_curve,
                "z_spread_bp": z_spread_bp,
                "coupon_frequency": coupon_frequency,
                "day_count": day_count,
                "issue_date": issue_date,
                "first_coupon_date": first_coupon_date,
                "call_date": call_date,
                "call_price": call_price,
                "coupon_type": coupon_type,
                "floating": floating,
                "pay_in_kind": pay_in_kind,
            },
        )

    @call
    def bonds_volatility(
        self,
        /,
        *,
        leverage: float,
        short_rate: float,
        maturity: float,
        coupon: float,
        firm_maturity: float | None = None,
        equity_vol: float | None = None,
        asset_vol: float | None = None,
        payout_rate: float | None = None,
        asset_value: float | None = None,
        recovery: float | None = None,
        kappa: float | None = None,
        theta: float | None = None,
        rate_vol: float | None = None,
        coupon_frequency: types.CouponFrequency | None = None,
    ) -> Steps[types.BondsVolatilityAnswer]:
        """A bond's price, spread and volatility from equity volatility, with Vasicek rates.

        Give `firm_maturity` and one of `equity_vol` and `asset_vol`, or the batch answer of `merton/calibrate`.
        Where several asset volatilities fit, the highest is taken. Payment dates count back from maturity, and
        recovery is paid on the first one after default: for a zero-coupon bond, at maturity.

        Args:
            leverage: Face value of the firm's debt over asset value [decimal].
            short_rate: Riskless short rate, continuously compounded [decimal per year].
            maturity: Time until the debt is due [years].
            coupon: Coupons of a year over face value [decimal per year].
            firm_maturity: Duration of the firm's debt as a whole [years].
            equity_vol: Volatility of equity returns [decimal per year].
            asset_vol: Volatility of asset returns [decimal per year].
            payout_rate: Payouts to all claimants over asset value [decimal per year]. By default 0.0.
            asset_value: With both volatilities, it marks a row of `merton/calibrate`: `asset_vol` is used,
                `equity_vol` is only checked, and `firm_maturity` may be left out for `maturity` [money, in any one
                unit].
            recovery: Share of face value paid in default [decimal]. By default 0.5.
            kappa: Speed of the short rate's mean reversion, per year [pure number]. By default 0.1704.
            theta: Long-run mean of the short rate [decimal per year]. By default 0.0519.
            rate_vol: Volatility of the short rate, in absolute terms [decimal per year]. By default 0.016.
            coupon_frequency: Coupons a year; 0 only with a coupon of 0 [pure number]. By default 2.
        """
        return self._request(
            "POST",
            "/v1/bonds/volatility",
            {},
            {
                "leverage": leverage,
                "firm_maturity": firm_maturity,
                "short_rate": short_rate,
                "equity_vol": equity_vol,
                "asset_vol": asset_vol,
                "payout_rate": payout_rate,
                "asset_value": asset_value,
                "recovery": recovery,
                "kappa": kappa,
                "theta": theta,
                "rate_vol": rate_vol,
                "maturity": maturity,
                "coupon": coupon,
                "coupon_frequency": coupon_frequency,
            },
        )

    @call
    def cds_volatility(
        self,
        /,
        *,
        leverage: float,
        short_rate: float,
        firm_maturity: float | None = None,
        equity_vol: float | None = None,
        asset_vol: float | None = None,
        payout_rate: float | None = None,
        asset_value: float | None = None,
        recovery: float | None = None,
        kappa: float | None = None,
        theta: float | None = None,
        rate_vol: float | None = None,
        maturity: float | None = None,
    ) -> Steps[types.CdsVolatilityAnswer]:
        """A CDS's par spread and volatility from equity volatility, with Vasicek rates.

        Give `firm_maturity` and one of `equity_vol` and `asset_vol`, or the batch answer of `merton/calibrate`. The
        volatility and the sensitivities are those of a riskless floater held with protection sold at the par
        spread.

        Args:
            leverage: Face value of the firm's debt over asset value [decimal].
            short_rate: Riskless short rate, continuously compounded [decimal per year].
            firm_maturity: Duration of the firm's debt as a whole [years].
            equity_vol: Volatility of equity returns [decimal per year].
            asset_vol: Volatility of asset returns [decimal per year].
            payout_rate: Payouts to all claimants over asset value [decimal per year]. By default 0.0.
            asset_value: With both volatilities, it marks a row of `merton/calibrate`: `asset_vol` is used,
                `equity_vol` is only checked, and `firm_maturity` may be left out for `maturity` [money, in any one
                unit].
            recovery: Share of face value paid in default [decimal]. By default 0.5.
            kappa: Speed of the short rate's mean reversion, per year [pure number]. By default 0.1704.
            theta: Long-run mean of the short rate [decimal per year]. By default 0.0519.
            rate_vol: Volatility of the short rate, in absolute terms [decimal per year]. By default 0.016.
            maturity: Term of the CDS [years]. By default 5.0.
        """
        return self._request(
            "POST",
            "/v1/cds/volatility",
            {},
            {
                "leverage": leverage,
                "firm_maturity": firm_maturity,
                "short_rate": short_rate,
                "equity_vol": equity_vol,
                "asset_vol": asset_vol,
                "payout_rate": payout_rate,
                "asset_value": asset_value,
                "recovery": recovery,
                "kappa": kappa,
                "theta": theta,
                "rate_vol": rate_vol,
                "maturity": maturity,
            },
        )

    @call
    def bonds_firm_inputs(self, /, table: Table, **options: Any) -> Steps[types.FirmInputs]:
        """Leverage, firm maturity and payout rate from a firm's bonds, equity and book debt.

        One row a bond, with `maturity` in years, or `maturity_date` and `date`. Asset value is equity plus book
        debt at the bonds' market-to-book ratio. Firm maturity is their Macaulay duration, weighted by amount; a
        bond with no price is taken at par for that.

        Args:
            table: A pandas or polars frame, a list of dicts, or a file's path.
            **options: A value for the rows that lack it, or how to read the table.
        """
        return self._analyse_table("bonds/firm-inputs", {**options}, table)

    @call
    def rates_vasicek(
        self,
        /,
        table: Table,
        *,
        start: datetime.date | str | None = None,
        end: datetime.date | str | None = None,
        periods_per_year: float | None = None,
        kappa: float | None = None,
        treasury_vol: float | None = None,
        treasury_maturity: float | None = None,
        **options: Any,
    ) -> Steps[types.VasicekFit]:
        """Vasicek's theta, kappa and rate volatility from a short-rate history.

        `theta` is the mean, `kappa` is from the slope of each rate on the one before, and `rate_vol` from the
        changes. With a column `treasury_yield`, or the option `treasury_vol`, `rate_vol` is instead the value at
        which the model matches that bond's volatility. Rows may come in any order, and empty rates are skipped.

        Args:
            table: A pandas or polars frame, a list of dicts, or a file's path.
            start: Leave out earlier dates.
            end: Leave out later dates.
            periods_per_year: Observations a year; from the dates if left out [pure number].
            kappa: Take this speed of mean reversion, not an estimate [pure number].
            treasury_vol: A Treasury's return volatility to match, in place of `treasury_yield` [decimal per year].
            treasury_maturity: Maturity of that Treasury [years]. By default 7.0.
            **options: A value for the rows that lack it, or how to read the table.
        """
        return self._analyse_table(
            "rates/vasicek",
            {
                "start": start,
                "end": end,
                "periods_per_year": periods_per_year,
                "kappa": kappa,
                "treasury_vol": treasury_vol,
                "treasury_maturity": treasury_maturity,
                **options,
            },
            table,
        )

    @call
    def bonds_excess_volatility(
        self,
        /,
        table: Table,
        *,
        horizons: Sequence[types.Horizon] | None = None,
        min_returns: int | None = None,
        remove_bounce: bool | None = None,
        net_of_treasury: bool | None = None,
        sensitivities: types.Sensitivities | None = None,
        use_lowest_vol: bool | None = None,
        treasury_maturity: float | None = None,
        min_active_share: float | None = None,
        group_by: Sequence[str] | None = None,
        quartiles_by: Sequence[str] | None = None,
        regress_on: Sequence[str] | None = None,
        rating_groups: Sequence[str] | None = None,
        duration_edges: Sequence[float] | None = None,
        flat: types.Flat | None = None,
        **options: Any,
    ) -> Steps[types.ExcessVolatility]:
        """How much more volatile bonds are than their firms' equity and the rates imply.

        From each bond's clean `price`, `coupon` and `maturity_date`. Rows may come in any order, for any number of
        instruments and firms. Each day's last quote counts, and a return needs quotes on two weekdays, weeks or
        months in a row. `equity_price`, `leverage`, `firm_maturity` and `short_rate` are required, on any rows of
        the firm; terms hold until they are given again.

        Args:
            table: A pandas or polars frame, a list of dicts, or a file's path.
            horizons: Which horizons to report. By default ['daily', 'weekly', 'monthly'].
            min_returns: The fewest returns that make a volatility [pure number]. By default 10.
            remove_bounce: Take out bid-ask bounce where there are quotes. Turn it off if the prices are mid quotes.
                By default True.
            net_of_treasury: Measure returns over a Treasury's, or for a CDS over the riskless floater's. By default
                False.
            sensitivities: At which volatilities the model's sensitivities are taken. By default 'period'.
            use_lowest_vol: Where equity volatility is too low, use the asset volatility that comes nearest to it.
                By default False.
            treasury_maturity: Maturity of that Treasury [years]. By default 7.0.
            min_active_share: Leave out an instrument with a daily volatility in less than this share of its months;
                the paper has 0.75 [decimal]. By default 0.0.
            group_by: Each splits the periods by itself: `year`, `rating`, `duration`, `maturity` or any column. If
                left out, the first three, as far as the table has them.
            quartiles_by: Figures of a period, `age`, or columns of numbers, by which to sort the instruments each
                year.
            regress_on: The same kinds of names, to regress the excess on. `log(COLUMN)` is a column's logarithm,
                `notch(COLUMN)` a rating as a number, and a flag counts as 0 or 1.
            rating_groups: Each is a grade (`BBB`), a notch (`BBB-`, `Baa2`) or a span (`AAA/A`). By default ['AAA',
                'AA', 'A', 'BBB', 'BB', 'B', 'CCC/C', 'D'].
            duration_edges: Where the groups of `duration` and of `maturity` end, in years. By default [2, 4, 6, 8].
            flat: The part of the answer that `Accept` gives as a flat table. By default 'periods'.
            **options: A value for the rows that lack it, or how to read the table.
        """
        return self._analyse_table(
            "bonds/excess-volatility",
            {
                "horizons": horizons,
                "min_returns": min_returns,
                "remove_bounce": remove_bounce,
                "net_of_treasury": net_of_treasury,
                "sensitivities": sensitivities,
                "use_lowest_vol": use_lowest_vol,
                "treasury_maturity": treasury_maturity,
                "min_active_share": min_active_share,
                "group_by": group_by,
                "quartiles_by": quartiles_by,
                "regress_on": regress_on,
                "rating_groups": rating_groups,
                "duration_edges": duration_edges,
                "flat": flat,
                **options,
            },
            table,
        )

    @call
    def cds_excess_volatility(
        self,
        /,
        table: Table,
        *,
        horizons: Sequence[types.Horizon] | None = None,
        min_returns: int | None = None,
        remove_bounce: bool | None = None,
        net_of_treasury: bool | None = None,
        sensitivities: types.Sensitivities | None = None,
        use_lowest_vol: bool | None = None,
        treasury_maturity: float | None = None,
        min_active_share: float | None = None,
        group_by: Sequence[str] | None = None,
        quartiles_by: Sequence[str] | None = None,
        regress_on: Sequence[str] | None = None,
        rating_groups: Sequence[str] | None = None,
        duration_edges: Sequence[float] | None = None,
        flat: types.Flat | None = None,
        annuity: types.Annuity | None = None,
        **options: Any,
    ) -> Steps[types.ExcessVolatility]:
        """How much more volatile CDS are than their firms' equity and the rates imply.

        From `spread_bp`, as returns of a riskless floater with the CDS sold on it. Rows may come in any order, for
        any number of instruments and firms. Each day's last quote counts, and a return needs quotes on two
        weekdays, weeks or months in a row. `equity_price`, `leverage`, `firm_maturity` and `short_rate` are
        required, on any rows of the firm; terms hold until they are given again.

        Args:
            table: A pandas or polars frame, a list of dicts, or a file's path.
            horizons: Which horizons to report. By default ['daily', 'weekly', 'monthly'].
            min_returns: The fewest returns that make a volatility [pure number]. By default 10.
            remove_bounce: Take out bid-ask bounce where there are quotes. Turn it off if the prices are mid quotes.
                By default True.
            net_of_treasury: Measure returns over a Treasury's, or for a CDS over the riskless floater's. By default
                False.
            sensitivities: At which volatilities the model's sensitivities are taken. By default 'period'.
            use_lowest_vol: Where equity volatility is too low, use the asset volatility that comes nearest to it.
                By default False.
            treasury_maturity: Maturity of that Treasury [years]. By default 7.0.
            min_active_share: Leave out an instrument with a daily volatility in less than this share of its months;
                the paper has 0.75 [decimal]. By default 0.0.
            group_by: Each splits the periods by itself: `year`, `rating`, `duration`, `maturity` or any column. If
                left out, the first three, as far as the table has them.
            quartiles_by: Figures of a period, `age`, or columns of numbers, by which to sort the instruments each
                year.
            regress_on: The same kinds of names, to regress the excess on. `log(COLUMN)` is a column's logarithm,
                `notch(COLUMN)` a rating as a number, and a flag counts as 0 or 1.
            rating_groups: Each is a grade (`BBB`), a notch (`BBB-`, `Baa2`) or a span (`AAA/A`). By default ['AAA',
                'AA', 'A', 'BBB', 'BB', 'B', 'CCC/C', 'D'].
            duration_edges: Where the groups of `duration` and of `maturity` end, in years. By default [2, 4, 6, 8].
            flat: The part of the answer that `Accept` gives as a flat table. By default 'periods'.
            annuity: Discount premiums at the rate plus the spread, as the paper does, or plus spread / (1 -
                recovery). By default 'spread'.
            **options: A value for the rows that lack it, or how to read the table.
        """
        return self._analyse_table(
            "cds/excess-volatility",
            {
                "horizons": horizons,
                "min_returns": min_returns,
                "remove_bounce": remove_bounce,
                "net_of_treasury": net_of_treasury,
                "sensitivities": sensitivities,
                "use_lowest_vol": use_lowest_vol,
                "treasury_maturity": treasury_maturity,
                "min_active_share": min_active_share,
                "group_by": group_by,
                "quartiles_by": quartiles_by,
                "regress_on": regress_on,
                "rating_groups": rating_groups,
                "duration_edges": duration_edges,
                "flat": flat,
                "annuity": annuity,
                **options,
            },
            table,
        )

    @call
    def cds_convert(
        self,
        /,
        *,
        trade_date: datetime.date | str,
        maturity_date: datetime.date | str | None = None,
        tenor: float | None = None,
        quoted_spread_bp: float | None = None,
        upfront: float | None = None,
        coupon_bp: float | None = None,
        coupon: float | None = None,
        recovery: float | None = None,
        rate: float | None = None,
        zero_curve: Sequence[Mapping[str, Any]] | None = None,
    ) -> Steps[types.CdsConvertAnswer]:
        """A standard CDS's upfront from its quoted spread, or the reverse, by the ISDA standard model.

        Give one of `quoted_spread_bp` and `upfront`, and one of `rate` and `zero_curve`. Amounts are per unit of
        notional, and positive when the buyer of protection pays. `upfront` is clean: the cash that changes hands is
        `cash_settlement`. Only weekends are holidays.

        Args:
            trade_date: The day of the quote.
            maturity_date: The last day of protection; it outranks tenor.
            tenor: Of a standard contract, in whole quarters. `cds/convert` takes 5 if there is no maturity_date
                either [years].
            quoted_spread_bp: The spread whose flat hazard gives the upfront [basis points].
            upfront: What the buyer of protection pays, over the notional and without accrued coupon [decimal].
            coupon_bp: The running coupon; 100 if left out [basis points].
            coupon: The running coupon as a decimal, in place of coupon_bp [decimal per year].
            recovery: Share of the notional recovered [decimal]. By default 0.4.
            rate: One riskless rate for all maturities, continuously compounded; or give zero_curve [decimal per
                year].
            zero_curve: Riskless zero rates in any order, as `rates/curve` gives them. Forward rates are flat
                between them.
        """
        return self._request(
            "POST",
            "/v1/cds/convert",
            {},
            {
                "trade_date": trade_date,
                "maturity_date": maturity_date,
                "tenor": tenor,
                "quoted_spread_bp": quoted_spread_bp,
                "upfront": upfront,
                "coupon_bp": coupon_bp,
                "coupon": coupon,
                "recovery": recovery,
                "rate": rate,
                "zero_curve": zero_curve,
            },
        )

    @call
    def cds_curve(
        self,
        /,
        table: Table,
        *,
        tenors: Sequence[float] | None = None,
        maturities: Sequence[float] | None = None,
        maturity_dates: Sequence[datetime.date | str] | None = None,
        zero_curve: str | Mapping[str, Any] | Sequence[Mapping[str, Any]] | None = None,
        **options: Any,
    ) -> Steps[types.CdsCurves]:
        """Hazard curves from CDS quotes at several tenors, with survival and par spreads at any maturity.

        A row is one quote: a `par_spread_bp`, a `quoted_spread_bp` or an `upfront`, in any order. Each name and
        trade date gets a curve whose hazard is flat between its quotes and reprices them all, by the ISDA standard
        model. A curve that fails gets a `status` of its own; if every one fails, the call is refused.

        Args:
            table: A pandas or polars frame, a list of dicts, or a file's path.
            tenors: More points, at the ends of these standard contracts. By default [].
            maturities: More points, this many years of 365 days after the trade, to the nearest day. By default [].
            maturity_dates: More points, on these days. By default [].
            zero_curve: Riskless zero rates in any order, as `rates/curve` gives them. Forward rates are flat
                between them. In a query, write it as zero_curve=1:0.04,5:0.042, or as JSON.
            **options: A value for the rows that lack it, or how to read the table.
        """
        return self._analyse_table(
            "cds/curve",
            {
                "tenors": tenors,
                "maturities": maturities,
                "maturity_dates": maturity_dates,
                "zero_curve": zero_curve,
                **options,
            },
            table,
        )

    @call
    def rates_curve(
        self,
        /,
        table: Table,
        *,
        date: datetime.date | str | None = None,
        instrument: types.Instrument | None = None,
        frequency: int | None = None,
        day_count: types.RateCurveDayCount | None = None,
        **options: Any,
    ) -> Steps[types.RateCurve]:
        """A zero curve from the US Treasury's par yields, or from swap rates.

        Send the Treasury's daily par yield file as it is downloaded, or a row for each `maturity` with its
        `par_yield` or `swap_rate`. Forward rates are flat between the quotes, each of which is then worth par.
        Spreads over Treasuries are not spreads over swaps, on which CDS are quoted.

        Args:
            table: A pandas or polars frame, a list of dicts, or a file's path.
            date: Use this day's quotes, or the last before it; the latest if left out.
            instrument: What is quoted; if left out, `swap` for a swap_rate and otherwise `bond`.
            frequency: Fixed payments a year; if left out, 2 for bonds and 1 for swaps [pure number].
            day_count: Of those payments; if left out, `act/365` for bonds and `act/360` for swaps.
            **options: A value for the rows that lack it, or how to read the table.
        """
        return self._analyse_table(
            "rates/curve",
            {"date": date, "instrument": instrument, "frequency": frequency, "day_count": day_count, **options},
            table,
        )

    @call
    def creditgrades_spread(
        self,
        /,
        *,
        equity: float,
        equity_vol: float,
        debt: float,
        rate: float,
        maturity: float | None = None,
        recovery: float | None = None,
        mean_barrier: float | None = None,
        barrier_vol: float | None = None,
        method: types.CreditgradesSpreadMethod | None = None,
    ) -> Steps[types.CreditgradesSpreadAnswer]:
        """A CDS spread and its equity hedge, by CreditGrades.

        The firm defaults when its assets first touch a barrier whose height is uncertain, so even short spreads are
        above zero. `equity` and `debt` may be totals or per share. Not meant for financial firms.

        Args:
            equity: Market value of equity [money, in any one unit].
            equity_vol: Volatility of equity returns [decimal per year].
            debt: Face value of debt [money, in any one unit].
            rate: Riskless rate, continuously compounded [decimal per year].
            maturity: Term of the CDS [years]. By default 5.0.
            recovery: Share of face value paid in default [decimal]. By default 0.5.
            mean_barrier: Expected asset value at default, over the debt [decimal]. By default 0.5.
            barrier_vol: Standard deviation of the barrier's logarithm [decimal]. By default 0.3.
            method: The technical document's survival probability, or the exact one, which differs at high leverage.
                By default 'approximate'.
        """
        return self._request(
            "POST",
            "/v1/creditgrades/spread",
            {},
            {
                "equity": equity,
                "equity_vol": equity_vol,
                "debt": debt,
                "rate": rate,
                "maturity": maturity,
                "recovery": recovery,
                "mean_barrier": mean_barrier,
                "barrier_vol": barrier_vol,
                "method": method,
            },
        )

    @call
    def black_cox_price(
        self,
        /,
        *,
        asset_value: float,
        asset_vol: float,
        debt: float,
        rate: float,
        maturity: float,
        barrier: float,
        barrier_growth: float | None = None,
        payout_rate: float | None = None,
        asset_risk_premium: float | None = None,
        recovery: float | None = None,
    ) -> Steps[types.BlackCoxPriceAnswer]:
        """Equity, default probability and spread of a firm that defaults on touching a barrier.

        Merton's firm, which also defaults as soon as its assets touch a barrier. That grows at `barrier_growth` to
        reach `barrier` times the debt at maturity. A `barrier` of 0 gives Merton's model, and 1 gives first passage
        alone.

        Args:
            asset_value: Market value of the firm's assets [money, in any one unit].
            asset_vol: Volatility of asset returns [decimal per year].
            debt: Face value of debt [money, in any one unit].
            rate: Riskless rate, continuously compounded [decimal per year].
            maturity: Time until the debt is due [years].
            barrier: Asset value that ends the firm, over the debt, at maturity; 0 is Merton [decimal].
            barrier_growth: Rate at which the barrier rises to that height [decimal per year]. By default 0.0.
            payout_rate: Payouts to all claimants over asset value [decimal per year]. By default 0.0.
            asset_risk_premium: Expected asset return above the rate; 0.2 × asset volatility if left out [decimal
                per year].
            recovery: The most that default pays, over face value; if left out, bondholders take the assets
                [decimal].
        """
        return self._request(
            "POST",
            "/v1/black-cox/price",
            {},
            {
                "asset_value": asset_value,
                "asset_vol": asset_vol,
                "debt": debt,
                "rate": rate,
                "maturity": maturity,
                "barrier": barrier,
                "barrier_growth": barrier_growth,
                "payout_rate": payout_rate,
                "asset_risk_premium": asset_risk_premium,
                "recovery": recovery,
            },
        )

    @call
    def black_cox_calibrate(
        self,
        /,
        *,
        equity: float,
        equity_vol: float,
        rate: float,
        maturity: float,
        barrier: float,
        debt: float | None = None,
        short_term_debt: float | None = None,
        long_term_debt: float | None = None,
        barrier_growth: float | None = None,
        payout_rate: float | None = None,
        asset_risk_premium: float | None = None,
        recovery: float | None = None,
    ) -> Steps[types.BlackCoxCalibrateAnswer]:
        """Asset value, asset volatility, default probability and spread from equity, with a default barrier.

        Treats equity as a down-and-out call on the firm's assets. Give `debt`, or `short_term_debt` and
        `long_term_debt`, of which half counts. With a barrier above the discounted debt, two asset volatilities may
        fit, or none. The answer is then the higher with a warning, or the lowest `equity_vol` that the model can
        give.

        Args:
            equity: Market value of equity [money, in any one unit].
            equity_vol: Volatility of equity returns [decimal per year].
            rate: Riskless rate, continuously compounded [decimal per year].
            maturity: Time until the debt is due [years].
            barrier: Asset value that ends the firm, over the debt, at maturity; 0 is Merton [decimal].
            debt: Face value of debt [money, in any one unit].
            short_term_debt: Debt due within a year [money, in any one unit].
            long_term_debt: Debt due later; half of it counts [money, in any one unit].
            barrier_growth: Rate at which the barrier rises to that height [decimal per year]. By default 0.0.
            payout_rate: Payouts to all claimants over asset value [decimal per year]. By default 0.0.
            asset_risk_premium: Expected asset return above the rate; 0.2 × asset volatility if left out [decimal
                per year].
            recovery: The most that default pays, over face value; if left out, bondholders take the assets
                [decimal].
        """
        return self._request(
            "POST",
            "/v1/black-cox/calibrate",
            {},
            {
                "equity": equity,
                "equity_vol": equity_vol,
                "debt": debt,
                "short_term_debt": short_term_debt,
                "long_term_debt": long_term_debt,
                "rate": rate,
                "maturity": maturity,
                "barrier": barrier,
                "barrier_growth": barrier_growth,
                "payout_rate": payout_rate,
                "asset_risk_premium": asset_risk_premium,
                "recovery": recovery,
            },
        )

    @call
    def leland_calibrate(
        self,
        /,
        *,
        equity: float,
        equity_vol: float,
        rate: float,
        dividend_yield: float | None = None,
        debt: float | None = None,
        model: types.LelandTermModel | None = None,
        coupon: float | None = None,
        debt_growth: float | None = None,
        issue_maturity: float | None = None,
        tax_rate: float | None = None,
        default_cost: float | None = None,
        asset_risk_premium: float | None = None,
        short_term_debt: float | None = None,
        long_term_debt: float | None = None,
        horizon: float | None = None,
        maturity: float | None = None,
    ) -> Steps[types.LelandCalibrateAnswer]:
        """Asset value, asset volatility, payout rate and default boundary from equity.

        Solves for the three together, in a firm whose shareholders choose when to default. Where several firms fit,
        as they can at a bank's leverage, the answer is the one with the lowest payout rate, with a warning.
        `leland` needs a rate above zero. A firm with no debt has zero probabilities and spread. The probabilities
        are to `horizon`, and `spread_bp` is that of a bond due at `maturity`, or else a new one. For a sound firm,
        a structural model's probability is far below any rating's history of defaults. `credit/score` gives one
        that is fitted to real defaults.

        Args:
            equity: Market value of equity [money, in any one unit].
            equity_vol: Volatility of equity returns [decimal per year].
            rate: Riskless rate, continuously compounded [decimal per year].
            dividend_yield: Dividends over equity, net of share issues [decimal per year]. By default 0.0.
            debt: Face value of debt [money, in any one unit].
            model: `leland_toft` rolls its debt over in bonds of `issue_maturity`; `leland` has perpetual debt. By
                default 'leland_toft'.
            coupon: Coupon, paid continuously; the rate if left out [decimal per year].
            debt_growth: Growth of the debt's face value; the rate if left out [decimal per year].
            issue_maturity: Maturity of new bonds; `leland` ignores it [years]. By default 8.5.
            tax_rate: Tax saved per unit of coupon [decimal]. By default 0.15.
            default_cost: Share of the assets lost in default [decimal]. By default 0.15.
            asset_risk_premium: Expected asset return above the rate; 0.2 × asset volatility if left out [decimal
                per year].
            short_term_debt: Debt due within a year [money, in any one unit].
            long_term_debt: Debt due later. With no `debt`, the two parts are added up [money, in any one unit].
            horizon: The time that the probabilities cover [years]. By default 1.0.
            maturity: Maturity of the bond whose `spread_bp` is wanted; that of a new bond if left out [years].
        """
        return self._request(
            "POST",
            "/v1/leland/calibrate",
            {},
            {
                "equity": equity,
                "equity_vol": equity_vol,
                "dividend_yield": dividend_yield,
                "debt": debt,
                "rate": rate,
                "model": model,
                "coupon": coupon,
                "debt_growth": debt_growth,
                "issue_maturity": issue_maturity,
                "tax_rate": tax_rate,
                "default_cost": default_cost,
                "asset_risk_premium": asset_risk_premium,
                "short_term_debt": short_term_debt,
                "long_term_debt": long_term_debt,
                "horizon": horizon,
                "maturity": maturity,
            },
        )

    @call
    def leland_price(
        self,
        /,
        *,
        asset_value: float,
        asset_vol: float,
        payout_rate: float,
        rate: float,
        debt: float | None = None,
        model: types.LelandTermModel | None = None,
        coupon: float | None = None,
        debt_growth: float | None = None,
        issue_maturity: float | None = None,
        tax_rate: float | None = None,
        default_cost: float | None = None,
        asset_risk_premium: float | None = None,
        short_term_debt: float | None = None,
        long_term_debt: float | None = None,
        horizon: float | None = None,
        maturity: float | None = None,
    ) -> Steps[types.LelandPriceAnswer]:
        """Default boundary, equity, debt and first-passage default probability from assets.

        Shareholders default when the assets first fall to the boundary at which equity pastes smoothly. Assets at
        or under it are the error `in_default`. The probabilities are to `horizon`, and `spread_bp` is that of a
        bond due at `maturity`, or else a new one. For a sound firm, a structural model's probability is far below
        any rating's history of defaults. `credit/score` gives one that is fitted to real defaults.

        Args:
            asset_value: Market value of the firm's assets [money, in any one unit].
            asset_vol: Volatility of asset returns [decimal per year].
            payout_rate: Payouts to all claimants over asset value [decimal per year].
            rate: Riskless rate, continuously compounded [decimal per year].
            debt: Face value of debt [money, in any one unit].
            model: `leland_toft` rolls its debt over in bonds of `issue_maturity`; `leland` has perpetual debt. By
                default 'leland_toft'.
            coupon: Coupon, paid continuously; the rate if left out [decimal per year].
            debt_growth: Growth of the debt's face value; the rate if left out [decimal per year].
            issue_maturity: Maturity of new bonds; `leland` ignores it [years]. By default 8.5.
            tax_rate: Tax saved per unit of coupon [decimal]. By default 0.15.
            default_cost: Share of the assets lost in default [decimal]. By default 0.15.
            asset_risk_premium: Expected asset return above the rate; 0.2 × asset volatility if left out [decimal
                per year].
            short_term_debt: Debt due within a year [money, in any one unit].
            long_term_debt: Debt due later. With no `debt`, the two parts are added up [money, in any one unit].
            horizon: The time that the probabilities cover [years]. By default 1.0.
            maturity: Maturity of the bond whose `spread_bp` is wanted; that of a new bond if left out [years].
        """
        return self._request(
            "POST",
            "/v1/leland/price",
            {},
            {
                "asset_value": asset_value,
                "asset_vol": asset_vol,
                "payout_rate": payout_rate,
                "debt": debt,
                "rate": rate,
                "model": model,
                "coupon": coupon,
                "debt_growth": debt_growth,
                "issue_maturity": issue_maturity,
                "tax_rate": tax_rate,
                "default_cost": default_cost,
                "asset_risk_premium": asset_risk_premium,
                "short_term_debt": short_term_debt,
                "long_term_debt": long_term_debt,
                "horizon": horizon,
                "maturity": maturity,
            },
        )

    @call
    def leland_term_structure(
        self,
        /,
        *,
        rate: float,
        debt: float | None = None,
        model: types.LelandTermModel | None = None,
        coupon: float | None = None,
        debt_growth: float | None = None,
        issue_maturity: float | None = None,
        tax_rate: float | None = None,
        default_cost: float | None = None,
        asset_risk_premium: float | None = None,
        short_term_debt: float | None = None,
        long_term_debt: float | None = None,
        equity: float | None = None,
        equity_vol: float | None = None,
        dividend_yield: float | None = None,
        asset_value: float | None = None,
        asset_vol: float | None = None,
        payout_rate: float | None = None,
        maturities: Sequence[float] | None = None,
    ) -> Steps[types.LelandTermStructure]:
        """First-passage default probabilities and bond spreads by maturity.

        Give `equity` and `equity_vol`, which are calibrated once, or `asset_value`, `asset_vol` and `payout_rate`.
        Each point is a bond of that one firm, with its coupon, due at the point's maturity. For a sound firm, a
        structural model's probability is far below any rating's history of defaults. `credit/score` gives one that
        is fitted to real defaults.

        Args:
            rate: Riskless rate, continuously compounded [decimal per year].
            debt: Face value of debt [money, in any one unit].
            model: `leland_toft` rolls its debt over in bonds of `issue_maturity`; `leland` has perpetual debt. By
                default 'leland_toft'.
            coupon: Coupon, paid continuously; the rate if left out [decimal per year].
            debt_growth: Growth of the debt's face value; the rate if left out [decimal per year].
            issue_maturity: Maturity of new bonds; `leland` ignores it [years]. By default 8.5.
            tax_rate: Tax saved per unit of coupon [decimal]. By default 0.15.
            default_cost: Share of the assets lost in default [decimal]. By default 0.15.
            asset_risk_premium: Expected asset return above the rate; 0.2 × asset volatility if left out [decimal
                per year].
            short_term_debt: Debt due within a year [money, in any one unit].
            long_term_debt: Debt due later. With no `debt`, the two parts are added up [money, in any one unit].
            equity: Market value of equity [money, in any one unit].
            equity_vol: Volatility of equity returns [decimal per year].
            dividend_yield: Dividends over equity; only with equity, and 0 if left out [decimal per year].
            asset_value: Market value of the firm's assets [money, in any one unit].
            asset_vol: Volatility of asset returns [decimal per year].
            payout_rate: Payouts to all claimants over asset value [decimal per year].
            maturities: The maturities to report, in years; they come back sorted. By default [0.25, 0.5, 1.0, 2.0,
                3.0, 5.0, 7.0, 10.0, 20.0, 30.0].
        """
        return self._analyse_object(
            "leland/term-structure",
            {
                "debt": debt,
                "rate": rate,
                "model": model,
                "coupon": coupon,
                "debt_growth": debt_growth,
                "issue_maturity": issue_maturity,
                "tax_rate": tax_rate,
                "default_cost": default_cost,
                "asset_risk_premium": asset_risk_premium,
                "short_term_debt": short_term_debt,
                "long_term_debt": long_term_debt,
                "equity": equity,
                "equity_vol": equity_vol,
                "dividend_yield": dividend_yield,
                "asset_value": asset_value,
                "asset_vol": asset_vol,
                "payout_rate": payout_rate,
                "maturities": maturities,
            },
        )

    @call
    def leland_par_coupon(
        self,
        /,
        *,
        equity: float,
        equity_vol: float,
        rate: float,
        dividend_yield: float | None = None,
        debt: float | None = None,
        model: types.LelandTermModel | None = None,
        coupon: float | None = None,
        debt_growth: float | None = None,
        issue_maturity: float | None = None,
        tax_rate: float | None = None,
        default_cost: float | None = None,
        asset_risk_premium: float | None = None,
        short_term_debt: float | None = None,
        long_term_debt: float | None = None,
        horizon: float | None = None,
        maturity: float | None = None,
        at_par: types.AtPar | None = None,
    ) -> Steps[types.LelandParCouponAnswer]:
        """The coupon at which a firm's new debt is worth par, and the firm as calibrated with it.

        As `leland/calibrate`, but the coupon is solved for and not taken to be the rate. All of the debt pays it,
        so a weak firm's can be far above what it pays in fact.

        Args:
            equity: Market value of equity [money, in any one unit].
            equity_vol: Volatility of equity returns [decimal per year].
            rate: Riskless rate, continuously compounded [decimal per year].
            dividend_yield: Dividends over equity, net of share issues [decimal per year]. By default 0.0.
            debt: Face value of debt [money, in any one unit].
            model: `leland_toft` rolls its debt over in bonds of `issue_maturity`; `leland` has perpetual debt. By
                default 'leland_toft'.
            coupon: Not used, as it is solved for [decimal per year].
            debt_growth: Growth of the debt's face value; the rate if left out [decimal per year].
            issue_maturity: Maturity of new bonds; `leland` ignores it [years]. By default 8.5.
            tax_rate: Tax saved per unit of coupon [decimal]. By default 0.15.
            default_cost: Share of the assets lost in default [decimal]. By default 0.15.
            asset_risk_premium: Expected asset return above the rate; 0.2 × asset volatility if left out [decimal
                per year].
            short_term_debt: Debt due within a year [money, in any one unit].
            long_term_debt: Debt due later. With no `debt`, the two parts are added up [money, in any one unit].
            horizon: The time that the probabilities cover [years]. By default 1.0.
            maturity: Maturity of the bond whose `spread_bp` is wanted; that of a new bond if left out [years].
            at_par: What is to be worth its principal. By default 'new_bond'.
        """
        return self._request(
            "POST",
            "/v1/leland/par-coupon",
            {},
            {
                "equity": equity,
                "equity_vol": equity_vol,
                "dividend_yield": dividend_yield,
                "debt": debt,
                "rate": rate,
                "model": model,
                "coupon": coupon,
                "debt_growth": debt_growth,
                "issue_maturity": issue_maturity,
                "tax_rate": tax_rate,
                "default_cost": default_cost,
                "asset_risk_premium": asset_risk_premium,
                "short_term_debt": short_term_debt,
                "long_term_debt": long_term_debt,
                "horizon": horizon,
                "maturity": maturity,
                "at_par": at_par,
            },
        )

    @call
    def leland_dividend_yield(self, /, table: Table, **options: Any) -> Steps[types.DividendYields]:
        """The dividend yield on each date, from a history of share prices and dividends.

        Each dividend of the year up to the date is divided by the price on its own day, and these are summed. The
        flat table keeps your other columns, and so can go on to `leland/calibrate/batch`.

        Args:
            table: A pandas or polars frame, a list of dicts, or a file's path.
            **options: A value for the rows that lack it, or how to read the table.
        """
        return self._analyse_table("leland/dividend-yield", {**options}, table)

    @call
    def ecr_betas(
        self,
        /,
        *,
        oas_bp: float,
        duration: float | None = None,
        alpha1: float | None = None,
        alpha2: float | None = None,
        alpha3: float | None = None,
        alpha4: float | None = None,
        alpha5: float | None = None,
        alpha6: float | None = None,
        alpha7: float | None = None,
        beta_floor: float | None = None,
    ) -> Steps[types.EcrBetasAnswer]:
        """A bond's betas to government bonds and to its issuer's equity, from its spread.

        The built-in alphas are refitted to betas published for 1996-2002; without `duration` they are those of a
        fit that has none. `ecr/fit` gives alphas for your own returns.

        Args:
            oas_bp: Option-adjusted spread [basis points].
            duration: The bond's duration [years].
            alpha1: How far the rate beta falls from 1 [pure number].
            alpha2: How fast the rate beta falls with spread [pure number].
            alpha3: The power of the rate curve [pure number].
            alpha4: The equity beta at very wide spreads [pure number].
            alpha5: How fast the equity beta rises with spread [pure number].
            alpha6: The power of the equity curve [pure number].
            alpha7: What a year of duration adds to alpha5; 0 if only alpha4 to alpha6 are given [pure number].
            beta_floor: The equity beta of a tight bond, per year of duration; 0 if any of alpha4 to alpha7 is given
                [pure number].
        """
        return self._request(
            "POST",
            "/v1/ecr/betas",
            {},
            {
                "oas_bp": oas_bp,
                "duration": duration,
                "alpha1": alpha1,
                "alpha2": alpha2,
                "alpha3": alpha3,
                "alpha4": alpha4,
                "alpha5": alpha5,
                "alpha6": alpha6,
                "alpha7": alpha7,
                "beta_floor": beta_floor,
            },
        )

    @call
    def ecr_spread_shock(
        self,
        /,
        *,
        oas_bp: float,
        equity_return: float,
        duration: float | None = None,
        coupon: float | None = None,
        maturity: float | None = None,
        coupon_frequency: types.CouponFrequency | None = None,
        rate: float | None = None,
        alpha1: float | None = None,
        alpha2: float | None = None,
        alpha3: float | None = None,
        alpha4: float | None = None,
        alpha5: float | None = None,
        alpha6: float | None = None,
        alpha7: float | None = None,
        beta_floor: float | None = None,
    ) -> Steps[types.EcrSpreadShockAnswer]:
        """A bond's spread and return after a move in its issuer's equity.

        Rates are held still, and the equity beta changes along the way. Duration is held fixed, unless `coupon` and
        `maturity` are given: then it varies with the spread.

        Args:
            oas_bp: Option-adjusted spread [basis points].
            equity_return: Simple return of the issuer's equity [decimal].
            duration: Held fixed; not used with coupon and maturity [years].
            coupon: With maturity, lets duration vary with spread [decimal per year].
            maturity: Time to the last payment [years].
            coupon_frequency: Coupons a year; 0 only with a coupon of 0 [pure number]. By default 2.
            rate: The flat riskless rate; if left out, a coupon bond is taken to be at par [decimal per year].
            alpha1: How far the rate beta falls from 1 [pure number].
            alpha2: How fast the rate beta falls with spread [pure number].
            alpha3: The power of the rate curve [pure number].
            alpha4: The equity beta at very wide spreads [pure number].
            alpha5: How fast the equity beta rises with spread [pure number].
            alpha6: The power of the equity curve [pure number].
            alpha7: What a year of duration adds to alpha5; 0 if only alpha4 to alpha6 are given [pure number].
            beta_floor: The equity beta of a tight bond, per year of duration; 0 if any of alpha4 to alpha7 is given
                [pure number].
        """
        return self._request(
            "POST",
            "/v1/ecr/spread-shock",
            {},
            {
                "oas_bp": oas_bp,
                "duration": duration,
                "coupon": coupon,
                "maturity": maturity,
                "coupon_frequency": coupon_frequency,
                "rate": rate,
                "equity_return": equity_return,
                "alpha1": alpha1,
                "alpha2": alpha2,
                "alpha3": alpha3,
                "alpha4": alpha4,
                "alpha5": alpha5,
                "alpha6": alpha6,
                "alpha7": alpha7,
                "beta_floor": beta_floor,
            },
        )

    @call
    def ecr_spread_distribution(
        self,
        /,
        *,
        oas_bp: float,
        equity_vol: float,
        duration: float | None = None,
        coupon: float | None = None,
        maturity: float | None = None,
        coupon_frequency: types.CouponFrequency | None = None,
        rate: float | None = None,
        horizon: float | None = None,
        equity_drift: float | None = None,
        alpha1: float | None = None,
        alpha2: float | None = None,
        alpha3: float | None = None,
        alpha4: float | None = None,
        alpha5: float | None = None,
        alpha6: float | None = None,
        alpha7: float | None = None,
        beta_floor: float | None = None,
        thresholds_bp: Sequence[float] | None = None,
    ) -> Steps[types.EcrSpreadDistributionAnswer]:
        """The distribution of a bond's spread at a horizon, from its issuer's equity volatility.

        Equity is lognormal, and is the only risk. Nothing is simulated. A single call adds the density, and the
        chance of passing each of `thresholds_bp`. Duration is held fixed, unless `coupon` and `maturity` are given:
        then it varies with the spread.

        Args:
            oas_bp: Option-adjusted spread [basis points].
            equity_vol: Volatility of equity returns [decimal per year].
            duration: Held fixed; not used with coupon and maturity [years].
            coupon: With maturity, lets duration vary with spread [decimal per year].
            maturity: Time to the last payment [years].
            coupon_frequency: Coupons a year; 0 only with a coupon of 0 [pure number]. By default 2.
            rate: The flat riskless rate; if left out, a coupon bond is taken to be at par [decimal per year].
            horizon: How far ahead to look [years]. By default 1.0.
            equity_drift: Expected return of equity [decimal per year]. By default 0.0.
            alpha1: How far the rate beta falls from 1 [pure number].
            alpha2: How fast the rate beta falls with spread [pure number].
            alpha3: The power of the rate curve [pure number].
            alpha4: The equity beta at very wide spreads [pure number].
            alpha5: How fast the equity beta rises with spread [pure number].
            alpha6: The power of the equity curve [pure number].
            alpha7: What a year of duration adds to alpha5; 0 if only alpha4 to alpha6 are given [pure number].
            beta_floor: The equity beta of a tight bond, per year of duration; 0 if any of alpha4 to alpha7 is given
                [pure number].
            thresholds_bp: Spreads whose chance of being passed is wanted. By default [].
        """
        return self._request(
            "POST",
            "/v1/ecr/spread-distribution",
            {},
            {
                "oas_bp": oas_bp,
                "duration": duration,
                "coupon": coupon,
                "maturity": maturity,
                "coupon_frequency": coupon_frequency,
                "rate": rate,
                "equity_vol": equity_vol,
                "horizon": horizon,
                "equity_drift": equity_drift,
                "alpha1": alpha1,
                "alpha2": alpha2,
                "alpha3": alpha3,
                "alpha4": alpha4,
                "alpha5": alpha5,
                "alpha6": alpha6,
                "alpha7": alpha7,
                "beta_floor": beta_floor,
                "thresholds_bp": thresholds_bp,
            },
        )

    @call
    def bonds_returns(
        self,
        /,
        table: Table,
        *,
        curves: str | None = None,
        curves_in_percent: bool | None = None,
        equities: str | None = None,
        skip_invalid_rows: bool | None = None,
        **options: Any,
    ) -> Steps[types.BondReturns]:
        """Each bond-month's spread, duration and excess returns, from prices, Treasury curves and share prices.

        Rows have a `date`, and any of a bond's clean `price`, its firm's `equity_price`, and the Treasury's par
        yields in columns such as `3 Mo` and `10 Yr`. The last two may come as files of their own. As CSV, the
        answer goes as it is to `ecr/fit` and `ecr/attribution`.

        Args:
            table: A pandas or polars frame, a list of dicts, or a file's path.
            curves: A CSV file of par yields by date, such as the Treasury's or FRED's as downloaded; as a form's
                field.
            curves_in_percent: The par yields are in percent, though their headers do not show it. By default False.
            equities: A CSV file of `date`, `firm_id` and `equity_price`, in place of that column; as a form's
                field.
            skip_invalid_rows: Leave out rows with a bad cell, rather than refuse the table. By default False.
            **options: A value for the rows that lack it, or how to read the table.
        """
        return self._analyse_table(
            "bonds/returns",
            {
                "curves": curves,
                "curves_in_percent": curves_in_percent,
                "equities": equities,
                "skip_invalid_rows": skip_invalid_rows,
                **options,
            },
            table,
        )

    @call
    def ecr_fit(
        self,
        /,
        table: Table,
        *,
        oas_edges_bp: Sequence[float] | None = None,
        split_by: Sequence[str] | None = None,
        duration_edges: Sequence[float] | None = None,
        period_edges: Sequence[datetime.date | str] | None = None,
        cluster_by: str | None = None,
        bounded_influence: bool | None = None,
        bootstrap_draws: int | None = None,
        min_returns: int | None = None,
        seed: int | None = None,
        skip_invalid_rows: bool | None = None,
        **options: Any,
    ) -> Steps[types.EcrFit]:
        """Betas by spread bin, and the alphas, from a panel of returns.

        One row is one bond over one period; all returns are in excess of the riskless return. The bins are fitted
        by least squares with bootstrap errors, and can be split. The alphas are fitted to all the returns by
        generalised least squares, and come back in the form that the other routes take.

        Args:
            table: A pandas or polars frame, a list of dicts, or a file's path.
            oas_edges_bp: Edges of the spread bins; those of the paper's Table 1 if left out.
            split_by: Split each bin by `duration`, `period`, `equity_sign`, `common_sign`, `specific_sign` or any
                column; or by a column's quartile within each month, as in `equity_vol_quartile`.
            duration_edges: Where to split by duration; 3, 4.4, 5.9 and 8.1 if left out.
            period_edges: Dates that start a period; if left out, the `period` column or years.
            cluster_by: A column, such as the date or issuer, whose returns are not independent of one another.
            bounded_influence: Keep outliers from moving the alphas. By default False.
            bootstrap_draws: Draws for the errors of the binned betas. By default 200.
            min_returns: A bin with fewer has null betas. By default 20.
            seed: Seed of the random draws; the same seed repeats them [pure number]. By default 0.
            skip_invalid_rows: Leave out rows with a missing or bad cell, rather than refuse the table. By default
                False.
            **options: A value for the rows that lack it, or how to read the table.
        """
        return self._analyse_table(
            "ecr/fit",
            {
                "oas_edges_bp": oas_edges_bp,
                "split_by": split_by,
                "duration_edges": duration_edges,
                "period_edges": period_edges,
                "cluster_by": cluster_by,
                "bounded_influence": bounded_influence,
                "bootstrap_draws": bootstrap_draws,
                "min_returns": min_returns,
                "seed": seed,
                "skip_invalid_rows": skip_invalid_rows,
                **options,
            },
            table,
        )

    @call
    def ecr_attribution(
        self,
        /,
        table: Table,
        *,
        min_bonds: int | None = None,
        periods_per_year: float | None = None,
        include_returns: bool | None = None,
        eigenvectors: int | None = None,
        skip_invalid_rows: bool | None = None,
        **options: Any,
    ) -> Steps[types.EcrAttribution]:
        """Bond returns split into rate, equity, spread and residual parts.

        One row is one bond over one period, with its `date` or `period`. What the two betas leave gives the move of
        a spread factor for each sector and rating in each period. The answer compares the R² of four models by
        rating, and has the factors' covariance in the form that `ecr/portfolio-risk` takes.

        Args:
            table: A pandas or polars frame, a list of dicts, or a file's path.
            min_bonds: A spread factor with fewer bonds in a period has no move there. By default 2.
            periods_per_year: For the covariance; from the dates if left out, else 12 [pure number].
            include_returns: Give each return's parts. By default True.
            eigenvectors: How many of the covariance's leading eigenvectors to give. By default 3.
            skip_invalid_rows: Leave out rows with a missing or bad cell, rather than refuse the table. By default
                False.
            **options: A value for the rows that lack it, or how to read the table.
        """
        return self._analyse_table(
            "ecr/attribution",
            {
                "min_bonds": min_bonds,
                "periods_per_year": periods_per_year,
                "include_returns": include_returns,
                "eigenvectors": eigenvectors,
                "skip_invalid_rows": skip_invalid_rows,
                **options,
            },
            table,
        )

    @call
    def ecr_portfolio_risk(
        self,
        /,
        table: Table,
        *,
        rate_vol: float | None = None,
        equity_correlation: float | None = None,
        rate_equity_correlation: float | None = None,
        spread_correlation: float | None = None,
        factor_model: str | None = None,
        horizon: float | None = None,
        include_positions: bool | None = None,
        **options: Any,
    ) -> Steps[types.EcrPortfolioRisk]:
        """A bond portfolio's exposures and volatility, split by source and by position.

        One row is one position. To start, give each an `equity_vol`, and the options `rate_vol` and
        `equity_correlation`. A `factor_model` replaces any of those: positions then have their durations to its
        rate factors in columns named `duration:FACTOR`, and their equity's loadings in columns named
        `loading:FACTOR`.

        Args:
            table: A pandas or polars frame, a list of dicts, or a file's path.
            rate_vol: Volatility of a parallel move of rates, such as 0.01 for 100 bp [decimal per year].
            equity_correlation: Between the equities of any two issuers [pure number].
            rate_equity_correlation: Between a rise in rates and the equity market's return; 0 if left out [pure
                number].
            spread_correlation: Between any two spread factors that have a spread_vol_bp [pure number].
            factor_model: A JSON object with any of `rate_factors`, `equity_factors` and `spread_factors`, which are
                lists of names, and their yearly `covariance` in that order. Send a large one as a field of a form.
            horizon: Volatilities grow with its square root [years]. By default 1.0.
            include_positions: Give each position's contribution. By default True.
            **options: A value for the rows that lack it, or how to read the table.
        """
        return self._analyse_table(
            "ecr/portfolio-risk",
            {
                "rate_vol": rate_vol,
                "equity_correlation": equity_correlation,
                "rate_equity_correlation": rate_equity_correlation,
                "spread_correlation": spread_correlation,
                "factor_model": factor_model,
                "horizon": horizon,
                "include_positions": include_positions,
                **options,
            },
            table,
        )

    @call
    def series_calibrate(
        self,
        /,
        table: Table,
        *,
        method: types.SeriesCalibrateMethod | None = None,
        window: int | None = None,
        min_returns: int | None = None,
        hold_debt: bool | None = None,
        periods_per_year: float | None = None,
        fitted_drift: bool | None = None,
        path: bool | None = None,
        **options: Any,
    ) -> Steps[types.SeriesCalibration]:
        """Asset volatility and drift from a history of equity values, with the path of default probability.

        Needs `equity` (or `price` and `shares`), `debt` and `rate`; `firm_id` and `date` are optional. A blank debt
        or rate is the firm's last one. With `window`, a date's figures use nothing later than that date. A firm
        that has a bad cell, or cannot be fitted, gets a `status` of its own, and the others succeed.

        Args:
            table: A pandas or polars frame, a list of dicts, or a file's path.
            method: `iterative` matches the volatility of the implied asset returns; `mle` is Duan's likelihood. By
                default 'iterative'.
            window: Fit each date to this many returns up to it; if left out, fit the whole sample once [pure
                number].
            min_returns: With `window`, the fewest returns to fit; the whole window if left out [pure number].
            hold_debt: `iterative` and `mle`: take each return under the earlier date's debt and rate, so new debt
                is no return. By default True.
            periods_per_year: Observations in a year; from the dates if left out, else 252 [pure number].
            fitted_drift: Base the physical figures on `asset_drift` rather than on `asset_risk_premium`. By default
                False.
            path: Give every date's figures, besides the last's. By default True.
            **options: A value for the rows that lack it, or how to read the table.
        """
        return self._analyse_table(
            "series/calibrate",
            {
                "method": method,
                "window": window,
                "min_returns": min_returns,
                "hold_debt": hold_debt,
                "periods_per_year": periods_per_year,
                "fitted_drift": fitted_drift,
                "path": path,
                **options,
            },
            table,
        )

    @call
    def series_mean_reversion(
        self,
        /,
        table: Table,
        *,
        log: bool | None = None,
        trend: bool | None = None,
        lags: int | None = None,
        max_lags: int | None = None,
        periods_per_year: float | None = None,
        simulations: int | None = None,
        seed: int | None = None,
        **options: Any,
    ) -> Steps[types.MeanReversionAnswer]:
        """Whether a series, such as a volatility, reverts to a level.

        The DF-GLS unit-root test on the column `value`, from 11 points up. The p-value comes from the same
        procedure, lag choice included, run on random walks of the same length; a small one is evidence of
        reversion.

        Args:
            table: A pandas or polars frame, a list of dicts, or a file's path.
            log: Test the logarithm of the values. By default True.
            trend: Test for reversion to a line rather than to a constant. By default False.
            lags: Lagged changes to include; chosen by MAIC if left out [pure number].
            max_lags: The most that MAIC may choose; if left out, 12 (n / 100)^¼ and at most n / 4 [pure number].
            periods_per_year: Observations in a year; from the dates if left out, else 1 [pure number].
            simulations: Random walks behind the p-value [pure number]. By default 20000.
            seed: Seed of the random draws; the same seed repeats them [pure number]. By default 0.
            **options: A value for the rows that lack it, or how to read the table.
        """
        return self._analyse_table(
            "series/mean-reversion",
            {
                "log": log,
                "trend": trend,
                "lags": lags,
                "max_lags": max_lags,
                "periods_per_year": periods_per_year,
                "simulations": simulations,
                "seed": seed,
                **options,
            },
            table,
        )

    @call
    def portfolio_default_loss(
        self,
        /,
        table: Table,
        *,
        confidence: float | None = None,
        measure: types.Measure | None = None,
        scenarios: int | None = None,
        seed: int | None = None,
        **options: Any,
    ) -> Steps[types.DefaultLossAnswer]:
        """Expected loss, value at risk, expected shortfall and each issuer's part in them.

        Simulates defaults with one normal factor. Each row is an `exposure` with a default probability, a `rating`,
        a spread, or the inputs of `merton/calibrate` or `merton/price`. The answer of `credit/score` or
        `credit/stress` will do as it is, and is the one to use for real losses. Rows with one `firm_id` default
        together, and one that `is_pool` is many small loans. Rows × scenarios may be 2,000,000,000, or
        100,000,000,000 in a job.

        Args:
            table: A pandas or polars frame, a list of dicts, or a file's path.
            confidence: The level of value at risk and expected shortfall [decimal]. By default 0.99.
            measure: Which probabilities to use; if left out, physical ones where the table allows.
            scenarios: Scenarios to draw: up to 1,000,000, or 5,000,000 in a job [pure number]. By default 100000.
            seed: Seed of the random draws; the same seed repeats them [pure number]. By default 0.
            **options: A value for the rows that lack it, or how to read the table.
        """
        return self._analyse_table(
            "portfolio/default-loss",
            {"confidence": confidence, "measure": measure, "scenarios": scenarios, "seed": seed, **options},
            table,
        )

    @call
    def studies_backtest(
        self,
        /,
        table: Table,
        *,
        band_edges: Sequence[float] | None = None,
        draws: int | None = None,
        seed: int | None = None,
        **options: Any,
    ) -> Steps[types.BacktestAnswer]:
        """Any model's default probabilities against the defaults that followed.

        Each row is a probability and whether the firm then defaulted within its horizon; a batch's answer will do
        as it is. The intervals resample whole firms, as one firm's months are not independent. With `other_pd` it
        also says whether one model is better than the other.

        Args:
            table: A pandas or polars frame, a list of dicts, or a file's path.
            band_edges: The probabilities that part the bands. By default [0.002, 0.005, 0.01, 0.02, 0.05, 0.1,
                0.2].
            draws: Resamples of the firms, for the intervals [pure number]. By default 1000.
            seed: Seed of the random draws; the same seed repeats them [pure number]. By default 0.
            **options: A value for the rows that lack it, or how to read the table.
        """
        return self._analyse_table(
            "studies/backtest", {"band_edges": band_edges, "draws": draws, "seed": seed, **options}, table
        )

    @call
    def studies_convexity_bias(
        self,
        /,
        table: Table,
        *,
        rating_groups: Sequence[str] | None = None,
        maturity_edges: Sequence[float] | None = None,
        period: types.Period | None = None,
        average_by_month: bool | None = None,
        **options: Any,
    ) -> Steps[types.ConvexityAnswer]:
        """How far the average firm's spread and default probability are from the firms' average.

        Prices each row, and the firm with the mean inputs, in Merton's model, by rating and maturity. It also fits
        a volatility to the mean probability. The answer of `merton/calibrate/batch` will do as it is; repeat any
        input that the batch had in its query.

        Args:
            table: A pandas or polars frame, a list of dicts, or a file's path.
            rating_groups: Each is a grade (`BBB`), a notch (`BBB-`, `Baa2`) or a span (`AAA/A`). By default
                ['AAA/AA', 'A', 'BBB', 'BB', 'B', 'CCC/C', 'D'].
            maturity_edges: Where maturity buckets end, in years; anything longer makes one more. By default [1, 3,
                5, 30].
            period: The calendar periods to split dated rows into. By default 'none'.
            average_by_month: With dates, weigh by volume within each month and count the months equally, as the
                paper does. By default True.
            **options: A value for the rows that lack it, or how to read the table.
        """
        return self._analyse_table(
            "studies/convexity-bias",
            {
                "rating_groups": rating_groups,
                "maturity_edges": maturity_edges,
                "period": period,
                "average_by_month": average_by_month,
                **options,
            },
            table,
        )

    @call
    def studies_default_frequency(
        self,
        /,
        *,
        simulations: int | None = None,
        correlation: float | None = None,
        seed: int | None = None,
        leverage: float | None = None,
        asset_vol: float | None = None,
        rate: float | None = None,
        maturity: float | None = None,
        payout_rate: float | None = None,
        asset_risk_premium: float | None = None,
        recovery: float | None = None,
        cohorts: int | None = None,
        cohorts_per_year: int | None = None,
        firms_per_cohort: int | None = None,
        observed_frequency: float | None = None,
    ) -> Steps[types.FrequencyAnswer]:
        """How far a realised default rate strays from the true probability, and the spreads that it implies.

        Simulates economies of overlapping cohorts whose assets share one factor, and fits Merton's model to each
        economy's default rate. Simulations × cohorts may be 50,000,000, or 2,000,000,000 in a job.

        Args:
            simulations: Economies to draw: up to 200,000, or 5,000,000 in a job [pure number]. By default 5000.
            correlation: The share of asset variance that is common to all firms [decimal]. By default 0.5.
            seed: Seed of the random draws; the same seed repeats them [pure number]. By default 0.
            leverage: Face value of debt over asset value [decimal]. By default 0.4328.
            asset_vol: Volatility of asset returns [decimal per year]. By default 0.28.
            rate: Riskless rate, continuously compounded [decimal per year]. By default 0.08.
            maturity: When the debt is due, and how long a cohort is followed [years]. By default 10.0.
            payout_rate: Payouts to all claimants over asset value [decimal per year]. By default 0.06.
            asset_risk_premium: Expected asset return above the rate [decimal per year]. By default 0.05.
            recovery: Share of face value paid in default [decimal]. By default 0.5131.
            cohorts: Cohorts in an economy [pure number]. By default 240.
            cohorts_per_year: Cohorts formed in a year [pure number]. By default 12.
            firms_per_cohort: Firms in a cohort [pure number]. By default 1000.
            observed_frequency: A historical default rate to place among the economies [decimal].
        """
        return self._analyse_object(
            "studies/default-frequency",
            {
                "simulations": simulations,
                "correlation": correlation,
                "seed": seed,
                "leverage": leverage,
                "asset_vol": asset_vol,
                "rate": rate,
                "maturity": maturity,
                "payout_rate": payout_rate,
                "asset_risk_premium": asset_risk_premium,
                "recovery": recovery,
                "cohorts": cohorts,
                "cohorts_per_year": cohorts_per_year,
                "firms_per_cohort": firms_per_cohort,
                "observed_frequency": observed_frequency,
            },
        )

    @call
    def studies_spread_comparison(
        self,
        /,
        table: Table,
        *,
        rating_groups: Sequence[str] | None = None,
        maturity_edges: Sequence[float] | None = None,
        period: types.Period | None = None,
        riskier: str | None = None,
        safer: str | None = None,
        draws: int | None = None,
        seed: int | None = None,
        **options: Any,
    ) -> Steps[types.SpreadAnswer]:
        """Actual against model spreads by rating, maturity and period, and the gap between two ratings.

        Gives volume-weighted medians with 10% and 90% quantiles. A batch's `spread_bp` is read as the model's
        spread, and `cds_bp`, `oas_bp` or `z_spread_bp` as the market's. The gap's band holds the middle 80% of the
        differences between single trades; it is not a confidence interval of the median.

        Args:
            table: A pandas or polars frame, a list of dicts, or a file's path.
            rating_groups: Each is a grade (`BBB`), a notch (`BBB-`, `Baa2`) or a span (`AAA/A`). By default
                ['AAA/AA', 'A', 'BBB', 'BB', 'B', 'CCC/C', 'D'].
            maturity_edges: Where maturity buckets end, in years; anything longer makes one more. By default [1, 3,
                5, 30].
            period: The calendar periods to split dated rows into. By default 'quarter'.
            riskier: The ratings on the high side of the gap. By default 'BBB'.
            safer: The ratings on the low side of the gap. By default 'AAA/AA'.
            draws: Pairs of rows drawn for each band: up to 1,000,000 [pure number]. By default 5000.
            seed: Seed of the random draws; the same seed repeats them [pure number]. By default 0.
            **options: A value for the rows that lack it, or how to read the table.
        """
        return self._analyse_table(
            "studies/spread-comparison",
            {
                "rating_groups": rating_groups,
                "maturity_edges": maturity_edges,
                "period": period,
                "riskier": riskier,
                "safer": safer,
                "draws": draws,
                "seed": seed,
                **options,
            },
            table,
        )

    @call
    def studies_rank_correlation(
        self, /, table: Table, *, min_observations: int | None = None, **options: Any
    ) -> Steps[types.RankAnswer]:
        """How well one or two models rank market spreads: pooled, by firm and by day.

        Gives Kendall's and Spearman's correlations with their errors, a test between two models, and regressions. A
        batch's `spread_bp` is read as the model's score and `cds_bp` or `oas_bp` as the market's spread; choose
        others as in `columns=model_score:pd_risk_neutral,other_model_score:spread_bp`.

        Args:
            table: A pandas or polars frame, a list of dicts, or a file's path.
            min_observations: The fewest rows with which a firm or a day counts [pure number]. By default 30.
            **options: A value for the rows that lack it, or how to read the table.
        """
        return self._analyse_table("studies/rank-correlation", {"min_observations": min_observations, **options}, table)

    @call
    def studies_panel_regression(
        self,
        /,
        table: Table,
        *,
        y: str,
        x: Sequence[str],
        fixed_effects: Sequence[str] | None = None,
        cluster: Sequence[str] | None = None,
        weights: str | None = None,
        robust: bool | None = None,
        count_nested_effects: bool | None = None,
        **options: Any,
    ) -> Steps[types.PanelAnswer]:
        """Least squares with fixed effects and clustered errors, each in one or two directions.

        The options name the table's own columns, as in `y=cds_bp&x=spread_bp,log(equity)`. A batch's answer will do
        as it is. A row with an empty cell in one of those columns is left out, and counted.

        Args:
            table: A pandas or polars frame, a list of dicts, or a file's path.
            y: The column to explain.
            x: The columns that explain it. `log(COLUMN)` is a column's logarithm, `notch(COLUMN)` a rating as a
                number, and a flag counts as 0 or 1.
            fixed_effects: One or two columns whose every value gets a constant. `year(COLUMN)`, `quarter(COLUMN)`
                and `month(COLUMN)` are the periods of a column of dates.
            cluster: One or two columns within whose values the errors may be correlated.
            weights: A column of weights, for weighted least squares.
            robust: Without `cluster`, allow for errors of unequal variance. By default False.
            count_nested_effects: Count fixed effects that lie within clusters against the degrees of freedom, as
                dummies would be. By default False.
            **options: A value for the rows that lack it, or how to read the table.
        """
        return self._analyse_table(
            "studies/panel-regression",
            {
                "y": y,
                "x": x,
                "fixed_effects": fixed_effects,
                "cluster": cluster,
                "weights": weights,
                "robust": robust,
                "count_nested_effects": count_nested_effects,
                **options,
            },
            table,
        )

    @call
    def studies_skew_regression(
        self, /, table: Table, *, split_at: float | None = None, cluster: types.Cluster | None = None, **options: Any
    ) -> Steps[types.SkewAnswer]:
        """Market spreads regressed on at-the-money volatility and skew, for calm and for volatile firms.

        Each of the two variables is in turn replaced by its residual on the other. Firms are split by their mean
        `atm_vol`. The answer of `options/implied-credit/batch` will do, and its failed rows count too.

        Args:
            table: A pandas or polars frame, a list of dicts, or a file's path.
            split_at: The mean atm_vol from which a firm counts as volatile [decimal per year]. By default 0.4.
            cluster: Within what the errors may be correlated; the paper takes the rows as independent. By default
                'none'.
            **options: A value for the rows that lack it, or how to read the table.
        """
        return self._analyse_table(
            "studies/skew-regression", {"split_at": split_at, "cluster": cluster, **options}, table
        )

    @call
    def studies_quote_bias(
        self,
        /,
        table: Table,
        *,
        rating_groups: Sequence[str] | None = None,
        maturity_edges: Sequence[float] | None = None,
        period: types.Period | None = None,
        cap_bp: float | None = None,
        **options: Any,
    ) -> Steps[types.QuoteAnswer]:
        """How far dealers' quoted yields are above those of trades, by rating and period.

        Each interdealer trade is set against its bond's quote of the same day, which may be on its own row or on
        another. Quotes are bids, so they tend to overstate yields, and spreads with them.

        Args:
            table: A pandas or polars frame, a list of dicts, or a file's path.
            rating_groups: Each is a grade (`BBB`), a notch (`BBB-`, `Baa2`) or a span (`AAA/A`). By default
                ['AAA/AA', 'A', 'BBB', 'BB', 'B', 'CCC/C', 'D'].
            maturity_edges: Where maturity buckets end, in years; anything longer makes one more. By default [1, 3,
                5, 30].
            period: The calendar periods to split dated rows into. By default 'half_year'.
            cap_bp: A larger difference, of either sign, counts as this [basis points]. By default 500.0.
            **options: A value for the rows that lack it, or how to read the table.
        """
        return self._analyse_table(
            "studies/quote-bias",
            {
                "rating_groups": rating_groups,
                "maturity_edges": maturity_edges,
                "period": period,
                "cap_bp": cap_bp,
                **options,
            },
            table,
        )

    @call
    def studies_mean_reversion(
        self,
        /,
        table: Table,
        *,
        log: bool | None = None,
        trend: bool | None = None,
        lags: int | None = None,
        max_lags: int | None = None,
        periods_per_year: float | None = None,
        simulations: int | None = None,
        seed: int | None = None,
        rating_groups: Sequence[str] | None = None,
        every: types.Every | None = None,
        **options: Any,
    ) -> Steps[types.ManyFirmsAnswer]:
        """Which of many firms' volatilities revert to a level, with the rejections counted by rating.

        The test of `series/mean-reversion` on each firm's `asset_vol`, `equity_vol` and `value`, as far as the
        table has them. The answer of a calibration's batch will do as it is. A bad value fails only its own series.

        Args:
            table: A pandas or polars frame, a list of dicts, or a file's path.
            log: Test the logarithm of the values. By default True.
            trend: Test for reversion to a line rather than to a constant. By default False.
            lags: Lagged changes to include; chosen by MAIC if left out [pure number].
            max_lags: The most that MAIC may choose; if left out, 12 (n / 100)^¼ and at most n / 4 [pure number].
            periods_per_year: Observations in a year; from the dates if left out, else 1 [pure number].
            simulations: Random walks behind the p-value [pure number]. By default 20000.
            seed: Seed of the random draws; the same seed repeats them [pure number]. By default 0.
            rating_groups: Each is a grade (`BBB`), a notch (`BBB-`, `Baa2`) or a span (`AAA/A`). By default
                ['AAA/BBB', 'BB/D'].
            every: Test the last value of each such period. By default 'date'.
            **options: A value for the rows that lack it, or how to read the table.
        """
        return self._analyse_table(
            "studies/mean-reversion",
            {
                "log": log,
                "trend": trend,
                "lags": lags,
                "max_lags": max_lags,
                "periods_per_year": periods_per_year,
                "simulations": simulations,
                "seed": seed,
                "rating_groups": rating_groups,
                "every": every,
                **options,
            },
            table,
        )

    @call
    def list_firms(
        self,
        /,
        *,
        model: types.FirmModel | None = None,
        limit: int | None = None,
        offset: int | None = None,
        q: str | None = None,
        sector: str | None = None,
        rating: str | None = None,
    ) -> Steps[types.FirmList]:
        """A page of firms, each with the last result of its most recent calibration.

        Args:
            model: Only this model's calibrations; by default any model's.
            limit: The most entries to give. By default 100.
            offset: How many entries to skip. By default 0.
            q: Words that must each be in the id, name, sector or rating, in any case.
            sector: Only firms with exactly this sector.
            rating: Only firms with exactly this rating.
        """
        return self._request(
            "GET",
            "/v1/firms",
            {"model": model, "limit": limit, "offset": offset, "q": q, "sector": sector, "rating": rating},
        )

    @call
    def put_firm(
        self, /, firm_id: str, *, name: str | None = None, sector: str | None = None, rating: str | None = None
    ) -> Steps[types.FirmDetail]:
        """Create a firm, or replace its name, sector and rating. Its observations and results stay.

        Args:
            name: The firm's name.
            sector: Its industry, in any scheme.
            rating: Its credit rating, on any scale.
        """
        return self._request(
            "PUT", f"/v1/firms/{segment(firm_id)}", {}, {"name": name, "sector": sector, "rating": rating}
        )

    @call
    def get_firm(self, /, firm_id: str, *, model: types.FirmModel | None = None) -> Steps[types.FirmDetail]:
        """A firm, the span of its observations and its latest result.

        Args:
            model: Only this model's calibrations; by default any model's.
        """
        return self._request("GET", f"/v1/firms/{segment(firm_id)}", {"model": model})

    @call
    def delete_firm(self, /, firm_id: str) -> Steps[None]:
        """Erase a firm with every version of its observations and results. `as_of` does not bring them back."""
        return self._request("DELETE", f"/v1/firms/{segment(firm_id)}", {})

    @call
    def store_observations(self, /, table: Table, **options: Any) -> Steps[types.UploadReport]:
        """Store observations of any firms, whole or not at all. Unknown firms are created.

        Args:
            table: A pandas or polars frame, a list of dicts, or a file's path.
            **options: A value for the rows that lack it, or how to read the table.
        """
        return self._post_table("/v1/observations", {**options}, table)

    @call
    def store_firm_observations(self, /, firm_id: str, table: Table, **options: Any) -> Steps[types.UploadReport]:
        """Store observations of a known firm, whole or not at all. A different figure restates the stored one.

        Args:
            table: A pandas or polars frame, a list of dicts, or a file's path.
            **options: A value for the rows that lack it, or how to read the table.
        """
        return self._post_table(f"/v1/firms/{segment(firm_id)}/observations", {**options}, table)

    @call
    def get_observations(
        self,
        /,
        firm_id: str,
        *,
        from_: datetime.date | str | None = None,
        to: datetime.date | str | None = None,
        as_of: datetime.date | str | None = None,
        versions: bool | None = None,
        into: Into = "rows",
    ) -> Steps[Any]:
        """The figures as they were sent, with nothing carried forward or estimated.

        Args:
            from_: The first date to give.
            to: The last date to give.
            as_of: Show what was stored at this time, in UTC unless it has an offset. A date means the end of that
                day.
            versions: Give each date's earlier versions too; one with no figures is a withdrawal. By default False.
            into: "rows" for a list of dicts, "pandas", "polars", or a path to write to.
        """
        return self._get_table(
            f"/v1/firms/{segment(firm_id)}/observations",
            {"from": from_, "to": to, "as_of": as_of, "versions": versions},
            into,
        )

    @call
    def withdraw_observations(
        self, /, firm_id: str, *, from_: datetime.date | str, to: datetime.date | str
    ) -> Steps[types.Withdrawal]:
        """Take dates out of the history. An earlier `as_of` still shows them.

        Args:
            from_: The first date.
            to: The last date.
        """
        return self._request("DELETE", f"/v1/firms/{segment(firm_id)}/observations", {"from": from_, "to": to})

    @call
    def calibrate_firm(
        self,
        /,
        firm_id: str,
        *,
        model: types.FirmModel | None = None,
        window: int | None = None,
        min_returns: int | None = None,
        periods_per_year: float | None = None,
        interpolate_debt: bool | None = None,
        hold_debt: bool | None = None,
        method: types.CalibrationsMethod | None = None,
        rate: float | None = None,
        maturity: float | None = None,
        payout_rate: float | None = None,
        asset_risk_premium: float | None = None,
        recovery: float | None = None,
        dividend_yield: float | None = None,
        coupon: float | None = None,
        debt_growth: float | None = None,
        issue_maturity: float | None = None,
        tax_rate: float | None = None,
        default_cost: float | None = None,
        horizon: float | None = None,
        usd_per_unit: float | None = None,
        financial: bool | None = None,
        mean_barrier: float | None = None,
        barrier_vol: float | None = None,
        barrier: float | None = None,
        barrier_growth: float | None = None,
        coefficients: str | Mapping[str, Any] | Sequence[Mapping[str, Any]] | None = None,
    ) -> Steps[types.CalibrationOutcome]:
        """Calibrate every stored date and store the results. A date that cannot be calibrated gets its own status.

        Args:
            model: `iterative` and `mle` fit Merton's model to a trailing window; the others solve each date by
                itself. By default 'merton'.
            window: Returns behind each volatility; if left out 250 daily, 52 weekly or 12 monthly ones [pure
                number].
            min_returns: The fewest returns behind a volatility; by default the whole window, or 20 for `score`
                [pure number].
            periods_per_year: Observations in a year; from each window's dates if left out [pure number].
            interpolate_debt: Let debt grow evenly from one report to the next. This looks ahead; by default debt is
                carried. By default False.
            hold_debt: `iterative` and `mle`: take each return under the earlier date's debt and rate, so new debt
                is no return. By default True.
            method: That of `merton/calibrate`; or of `creditgrades/spread`, which has the last two. By default
                'two_equation'.
            rate: Riskless rate, continuously compounded [decimal per year].
            maturity: Time until the debt is due [years]; 1 if never given.
            payout_rate: Payouts to all claimants over asset value [decimal per year]; 0 if never given.
            asset_risk_premium: Expected asset return above the rate; 0.2 × asset volatility if left out [decimal
                per year].
            recovery: The most that default pays, over face value; if left out, bondholders take the assets
                [decimal].
            dividend_yield: Dividends over equity, net of share issues [decimal per year]; 0 if never given.
            coupon: Coupon, paid continuously; the rate if left out [decimal per year].
            debt_growth: Growth of the debt's face value; the rate if left out [decimal per year].
            issue_maturity: Maturity of new bonds; `leland` ignores it [years]; 8.5 if never given.
            tax_rate: Tax saved per unit of coupon [decimal]; 0.15 if never given.
            default_cost: Share of the assets lost in default [decimal]; 0.15 if never given.
            horizon: The time that the probabilities cover [years]; 1 if never given.
            usd_per_unit: Dollars in one unit of the money, as 1e6 for USD millions; it gives the size [pure
                number].
            financial: Whether it is a bank, insurer, broker or property trust (SIC 6000-6999).
            mean_barrier: Expected asset value at default, over the debt [decimal]; 0.5 if never given.
            barrier_vol: Standard deviation of the barrier's logarithm [decimal]; 0.3 if never given.
            barrier: Asset value that ends the firm, over the debt, at maturity; 0 is Merton [decimal].
            barrier_growth: Rate at which the barrier rises to that height [decimal per year]; 0 if never given.
            coefficients: Those that `credit/fit` gave, in place of the built-in ones. Write it as JSON.
        """
        return self._request(
            "POST",
            f"/v1/firms/{segment(firm_id)}/calibrations",
            {
                "model": model,
                "window": window,
                "min_returns": min_returns,
                "periods_per_year": periods_per_year,
                "interpolate_debt": interpolate_debt,
                "hold_debt": hold_debt,
                "method": method,
                "rate": rate,
                "maturity": maturity,
                "payout_rate": payout_rate,
                "asset_risk_premium": asset_risk_premium,
                "recovery": recovery,
                "dividend_yield": dividend_yield,
                "coupon": coupon,
                "debt_growth": debt_growth,
                "issue_maturity": issue_maturity,
                "tax_rate": tax_rate,
                "default_cost": default_cost,
                "horizon": horizon,
                "usd_per_unit": usd_per_unit,
                "financial": financial,
                "mean_barrier": mean_barrier,
                "barrier_vol": barrier_vol,
                "barrier": barrier,
                "barrier_growth": barrier_growth,
                "coefficients": coefficients,
            },
        )

    @call
    def list_calibrations(
        self,
        /,
        firm_id: str,
        *,
        model: types.FirmModel | None = None,
        limit: int | None = None,
        offset: int | None = None,
    ) -> Steps[types.CalibrationList]:
        """The model, settings and release behind each stored calibration.

        Args:
            model: Only this model's calibrations; by default any model's.
            limit: The most entries to give. By default 100.
            offset: How many entries to skip. By default 0.
        """
        return self._request(
            "GET", f"/v1/firms/{segment(firm_id)}/calibrations", {"model": model, "limit": limit, "offset": offset}
        )

    @call
    def get_history(
        self,
        /,
        firm_id: str,
        *,
        from_: datetime.date | str | None = None,
        to: datetime.date | str | None = None,
        as_of: datetime.date | str | None = None,
        model: types.FirmModel | None = None,
        into: Into = "rows",
    ) -> Steps[Any]:
        """Inputs and stored results for each date that has equity.

        Args:
            from_: The first date to give.
            to: The last date to give.
            as_of: Show what was stored at this time, in UTC unless it has an offset. A date means the end of that
                day.
            model: `iterative` and `mle` fit Merton's model to a trailing window; the others solve each date by
                itself. By default 'merton'.
            into: "rows" for a list of dicts, "pandas", "polars", or a path to write to.
        """
        return self._get_table(
            f"/v1/firms/{segment(firm_id)}/history", {"from": from_, "to": to, "as_of": as_of, "model": model}, into
        )

    @call
    def get_mean_reversion(
        self,
        /,
        firm_id: str,
        *,
        from_: datetime.date | str | None = None,
        to: datetime.date | str | None = None,
        as_of: datetime.date | str | None = None,
        model: types.FirmModel | None = None,
        log: bool | None = None,
        trend: bool | None = None,
        lags: int | None = None,
        max_lags: int | None = None,
        periods_per_year: float | None = None,
        simulations: int | None = None,
        seed: int | None = None,
        every: types.Every | None = None,
    ) -> Steps[types.FirmReversion]:
        """The DF-GLS unit-root test on the stored asset and equity volatilities, side by side.

        Args:
            from_: The first date to give.
            to: The last date to give.
            as_of: Show what was stored at this time, in UTC unless it has an offset. A date means the end of that
                day.
            model: `iterative` and `mle` fit Merton's model to a trailing window; the others solve each date by
                itself. By default 'merton'.
            log: Test the logarithm of the values. By default True.
            trend: Test for reversion to a line rather than to a constant. By default False.
            lags: Lagged changes to include; chosen by MAIC if left out [pure number].
            max_lags: The most that MAIC may choose; if left out, 12 (n / 100)^¼ and at most n / 4 [pure number].
            periods_per_year: Observations in a year; from the dates if left out, else 1 [pure number].
            simulations: Random walks behind the p-value [pure number]. By default 20000.
            seed: Seed of the random draws; the same seed repeats them [pure number]. By default 0.
            every: Test the last result of each such period. By default 'date'.
        """
        return self._request(
            "GET",
            f"/v1/firms/{segment(firm_id)}/mean-reversion",
            {
                "from": from_,
                "to": to,
                "as_of": as_of,
                "model": model,
                "log": log,
                "trend": trend,
                "lags": lags,
                "max_lags": max_lags,
                "periods_per_year": periods_per_year,
                "simulations": simulations,
                "seed": seed,
                "every": every,
            },
        )

    @call
    def get_mean_reversion_of_all(
        self,
        /,
        *,
        from_: datetime.date | str | None = None,
        to: datetime.date | str | None = None,
        as_of: datetime.date | str | None = None,
        model: types.FirmModel | None = None,
        log: bool | None = None,
        trend: bool | None = None,
        lags: int | None = None,
        max_lags: int | None = None,
        periods_per_year: float | None = None,
        simulations: int | None = None,
        seed: int | None = None,
        every: types.Every | None = None,
        rating_groups: Sequence[str] | None = None,
        sector: str | None = None,
    ) -> Steps[types.StoredFirmsAnswer]:
        """The DF-GLS test on every firm's stored asset and equity volatilities, with the rejections counted by rating.

        Args:
            from_: The first date to give.
            to: The last date to give.
            as_of: Show what was stored at this time, in UTC unless it has an offset. A date means the end of that
                day.
            model: `iterative` and `mle` fit Merton's model to a trailing window; the others solve each date by
                itself. By default 'merton'.
            log: Test the logarithm of the values. By default True.
            trend: Test for reversion to a line rather than to a constant. By default False.
            lags: Lagged changes to include; chosen by MAIC if left out [pure number].
            max_lags: The most that MAIC may choose; if left out, 12 (n / 100)^¼ and at most n / 4 [pure number].
            periods_per_year: Observations in a year; from the dates if left out, else 1 [pure number].
            simulations: Random walks behind the p-value [pure number]. By default 20000.
            seed: Seed of the random draws; the same seed repeats them [pure number]. By default 0.
            every: Test the last result of each such period. By default 'month'.
            rating_groups: Each is a grade (`BBB`), a notch (`BBB-`, `Baa2`) or a span (`AAA/A`). By default
                ['AAA/BBB', 'BB/D'].
            sector: Only firms with exactly this sector.
        """
        return self._request(
            "GET",
            "/v1/mean-reversion",
            {
                "from": from_,
                "to": to,
                "as_of": as_of,
                "model": model,
                "log": log,
                "trend": trend,
                "lags": lags,
                "max_lags": max_lags,
                "periods_per_year": periods_per_year,
                "simulations": simulations,
                "seed": seed,
                "every": every,
                "rating_groups": rating_groups,
                "sector": sector,
            },
        )

    @call
    def get_watchlist(
        self,
        /,
        *,
        date: datetime.date | str | None = None,
        lookback_days: int | None = None,
        max_age_days: int | None = None,
        sector: str | None = None,
        signal: Sequence[types.Signal] | None = None,
        sort: Sequence[str] | None = None,
        as_of: datetime.date | str | None = None,
        limit: int | None = None,
        offset: int | None = None,
        into: Into = "rows",
    ) -> Steps[Any]:
        """Every firm's credit score as it stood on a date, its change over the lookback, and a signal with its reason.

        Args:
            date: Nothing later is used. By default, the last date with any firm's equity.
            lookback_days: Days over which a change is measured [pure number]. By default 90.
            max_age_days: A firm whose last equity is older than this has `old_data` [pure number]. By default 35.
            sector: Only firms with exactly this sector.
            signal: Only these signals, as in `alert,watch`.
            sort: Columns to sort by, with a minus for the highest first: `-notch_change`. By default the worst
                lead.
            as_of: Show what was stored at this time, in UTC unless it has an offset. A date means the end of that
                day.
            limit: The most rows to give; by default all [pure number].
            offset: How many entries to skip. By default 0.
            into: "rows" for a list of dicts, "pandas", "polars", or a path to write to.
        """
        return self._get_table(
            "/v1/watchlist",
            {
                "date": date,
                "lookback_days": lookback_days,
                "max_age_days": max_age_days,
                "sector": sector,
                "signal": signal,
                "sort": sort,
                "as_of": as_of,
                "limit": limit,
                "offset": offset,
            },
            into,
        )

    @call
    def list_jobs(
        self, /, *, status: types.JobStatus | None = None, limit: int | None = None, offset: int | None = None
    ) -> Steps[types.JobList]:
        """Newest first. A read-only key sees only its own jobs.

        Args:
            status: Only jobs with this status.
            limit: The most entries to give. By default 100.
            offset: How many entries to skip. By default 0.
        """
        return self._request("GET", "/v1/jobs", {"status": status, "limit": limit, "offset": offset})

    @call
    def get_job(self, /, id: str) -> Steps[types.Job]:
        """A job's status.

        Ask until `status` is `done`, `failed` or `cancelled`, and then fetch the result.
        """
        return self._request("GET", f"/v1/jobs/{segment(id)}", {})

    @call
    def cancel_job(self, /, id: str) -> Steps[types.Job]:
        """Cancel a job.

        A job that has already finished stays as it is, so read `status` in the answer.
        """
        return self._request("DELETE", f"/v1/jobs/{segment(id)}", {})

    @call
    def erase_job_result(self, /, id: str) -> Steps[types.Job]:
        """Erase a finished job's result.

        The job stays listed until it expires, with `erased_at`, and its result gives 410.
        """
        return self._request("DELETE", f"/v1/jobs/{segment(id)}/result", {})
