"""Open Exposure Data codes as release 0.1.0 paired them, for the plans that it stored.

A new plan takes its codes from dialects/oed.toml.
"""

from quakerisk.schemas.vocabulary import UNKNOWN_TYPE

WOOD = "W1/W2"
_CONSTRUCTION = {
    UNKNOWN_TYPE: [5000],
    WOOD: range(5050, 5058),
    "URM": [5103, 5104],
    "RM1/RM2": range(5105, 5108),
    "C2": [5151, 5152],
    "C1": [5153, 5154, 5158],
    "C3": [5159],
    "PC1": [5155],
    "PC2": [5156, 5157],
    "S3": [5201],
    "S2": [5202],
    "S1": range(5203, 5206),
    "S5": [5206],
    "S4": [5207],
    "MH": range(5350, 5355),
}
_OCCUPANCY = {
    "": [1000],
    "RES1": [1050, 1051, 1056, *range(1070, 1074)],
    "RES3": [1052, 1055, 1057, 1058],
    "RES4": [1053, 1115, 1116],
    "RES5": [1054, 1215],
    "RES6": [1107],
    "COM1": [1100, 1101],
    "COM2": [1102, 1122],
    "COM3": [1103, 1120, 1121],
    "COM4": [1104],
    "COM5": [1125],
    "COM6": [1106],
    "COM7": [1105],
    "COM8": [1108, 1109, 1111, 1117, 1119],
    "COM9": [1110],
    "COM10": [1113],
    "IND1": [1151],
    "IND2": [1150, 1152],
    "IND3": [1153, 1154, 1158],
    "IND4": [1155],
    "IND5": [1156],
    "IND6": [1157],
    "REL1": [1200, 1201],
    "GOV1": range(1210, 1215),
    "GOV2": [1220],
    "EDU1": [1231],
    "EDU2": [1230],
}
# By the rule that a heading carries. A code that is not listed is not known, with a warning.
CODES = {
    "oed_construction": {code: name for name, codes in _CONSTRUCTION.items() for code in codes},
    "oed_occupancy": {code: name for name, codes in _OCCUPANCY.items() for code in codes},
}
SQUARE_FEET, SQUARE_METRES = 11, 12
