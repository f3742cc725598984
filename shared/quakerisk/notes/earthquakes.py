"""Notes on one earthquake's damage, from a ShakeMap."""

from quakerisk.notes.entry import ACT, RECORD, assumption, warning

NOTES = (
    assumption(
        "map_shaking",
        RECORD,
        "The shaking is the map's median at the surface. It is not amplified for soil, and the "
        "map's own uncertainty is not added.",
    ),
    assumption(
        "occupants_present",
        RECORD,
        "Casualties take each row's occupants to be indoors, whatever the hour of the earthquake.",
    ),
    assumption(
        "reduced_scatter",
        RECORD,
        "The map has settled most of the scatter of the shaking, so hazus_scatter is reduced.",
    ),
    warning(
        "beside_map_gap",
        RECORD,
        "A node of the map beside this place has no figure, so the shaking is from the others.",
    ),
    warning(
        "district_not_building",
        ACT,
        "A ShakeMap finds the district, but barely orders like buildings within it. Use the "
        "ranking to choose streets and types of building, and do not take a low place as safe.",
    ),
    warning(
        "off_map",
        ACT,
        "The map has no shaking for {rows:,} of the {total:,} rows. They are in no total: their "
        "damage is not known, which is not the same as none.",
        of_all="No building is on the map, which covers {area}. Check that it is the right "
        "earthquake's, and the signs of lat and lon.",
    ),
    warning(
        "options_without_effect",
        RECORD,
        "These options are about annual risk, and do nothing for one earthquake: {names}.",
    ),
    warning(
        "pga_curves_harsh",
        ACT,
        "The library hazus uses PGA alone, and gives 9 and 21 times the red tags seen in two "
        "Californian earthquakes. Set the option library to hazus-spectrum.",
    ),
    warning(
        "region_not_known",
        ACT,
        "The hazard set gives no seismicity region here, so the building has the code level of a "
        "low one, and its damage may be overstated. Give code_level or seismicity_region.",
    ),
    warning(
        "scenario_map",
        ACT,
        "The map is a {type}, not the record of an earthquake that happened.",
    ),
    warning(
        "states_not_listed",
        RECORD,
        "The fragility has damage states that the job's library lacks, so they have no column and "
        "no count. Choose its library with the option library.",
    ),
)
