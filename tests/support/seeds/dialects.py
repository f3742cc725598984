"""Other programs' portfolios, and the options that mend them, for the fuzzer to mutate."""

from functools import partial

from tests.support import local
from tests.support.seeds import LARGE, cases

_MENDED = {
    "translate": {"stories": {"10+": 12}, "Soft story": {"2": True, "1": False}},
    "multiply": {"replacement_value": ["Area", 2]},
    "exchange_rates": {"EUR": 1.1},
}
_HEAD = "lat,lon,building_type,stories,Soft story,Area,replacement_value,Currency,Notes\n"
_UNITS = "deg,deg,,,,m2,$,,\n"
_ROWS = "47.6,-122.3,C2a,10+,2,900,250,EUR,parapet\n47.6,-122.3,CR/LFM/H:3,3,1,80,300,USD,\n"


def readers():
    head, _, rows = cases("nsi.csv")[0].partition(b"\n")
    return {
        "dialects": (local.portfolio, [head + b"\n" + rows * (LARGE // len(rows) + 1)]),
        "mended portfolios": (
            partial(local.portfolio, **_MENDED),
            [_HEAD + _UNITS + _ROWS, _HEAD + _ROWS * (LARGE // len(_ROWS) + 1)],
        ),
    }
