from enum import IntEnum


class Status(IntEnum):
    """Why a row has no answer. Unless it is OK, the row's outputs are NaN. The API's code is the name in lower case."""

    OK = 0
    INVALID_INPUT = 1  # not finite, or outside the model's domain
    NOT_CONVERGED = 2  # the solver's result failed its own check
    OUT_OF_RANGE = 3  # the answer is beyond double precision
    NO_SOLUTION = 4  # no parameters of the model give these inputs

    FLAT_SKEW = 10
    INVERTED_SKEW = 11
    SKEW_TOO_STEEP = 12
    EXPIRY_AFTER_MATURITY = 13
    PRICE_OUT_OF_BOUNDS = 14

    EQUITY_VOL_TOO_LOW = 20

    IN_DEFAULT = 30
    RATE_NOT_POSITIVE = 31
    NO_DEFAULT_BOUNDARY = 33
    NEGATIVE_EQUITY = 34

    TOO_FEW_OBSERVATIONS = 40
    CONSTANT_SERIES = 41
    NON_POSITIVE_VALUE = 42

    MATURED = 50
    UPFRONT_OUT_OF_BOUNDS = 51
    NEGATIVE_HAZARD = 52
