"""Notes on a place, its soil and its shaking."""

from quakerisk.notes.entry import ACT, RECORD, assumption, warning

NOTES = (
    assumption(
        "code_spectrum",
        RECORD,
        "The hazard has no curve at this period, so Sa(T) = min(Sa(0.2), Sa(1)/T).",
    ),
    assumption(
        "mmi_from_pga", RECORD, "Intensity was converted from surface PGA (Worden et al. 2012)."
    ),
    assumption(
        "own_ground",
        RECORD,
        "The curves are taken as the shaking at the building's own ground (vs30 760 would mark "
        "them as rock). They are not amplified, a soil class serves the screening modifier only, "
        "SMS and SM1 come from them, and ss and s1 are null unless given.",
        of_import="No vs30 was given, so the curves are taken as each site's own ground and will "
        "not be amplified. If they are for reference rock, import them with vs30 760.",
    ),
    assumption(
        "period_interpolated",
        RECORD,
        "The hazard at this period was interpolated between its neighbours.",
    ),
    assumption(
        "site_class_default", RECORD, "The building has no site_class or vs30: class D is used."
    ),
    assumption(
        "vs30_from_site_class",
        RECORD,
        "bssa14 needs vs30: the geometric middle of the site class's range is used.",
    ),
    warning(
        "coordinates_look_wrong",
        ACT,
        "The place would be inside the hazard set with a sign changed or lat and lon swapped.",
    ),
    warning(
        "deterministic_cap_not_applied",
        RECORD,
        "Ss is above 1.5 g or S1 above 0.6 g. The code's maps cap such values near large faults, "
        "and these are not capped; give ss and s1 to use the maps' own.",
    ),
    warning(
        "hazard_lacks_pga",
        ACT,
        "The hazard holds {measures} but no PGA, which this building's measure is taken from, so "
        "what depends on it is null.",
        for_spectrum="The hazard holds {measures}. The capacity spectrum needs SA(1.0) with "
        "SA(0.3) or SA(0.2), or else PGA, so collapse, damage, loss, casualties and retrofit are "
        "null.",
    ),
    warning(
        "hazard_lacks_sa_0p2",
        ACT,
        "The hazard holds {measures} but no SA(0.2), which this building's measure is taken from, "
        "so what depends on it is null.",
    ),
    warning(
        "hazard_lacks_sa_1p0",
        ACT,
        "The hazard holds {measures} but no SA(1.0), which this building's measure is taken from, "
        "so what depends on it is null.",
    ),
    warning(
        "hazard_starts_late",
        ACT,
        "The fragility is already above 5% at the hazard curve's first level. Weaker shaking is "
        "left out, so the risk is understated; extend the curve downward.",
    ),
    warning(
        "hazard_stops_early",
        RECORD,
        "The hazard curve stops while the fragility is still rising. Stronger shaking is counted "
        "at its last level, so the risk may be understated by more than 5%.",
    ),
    warning(
        "mmi_not_amplified",
        ACT,
        "The MMI curve is for rock and was not amplified; soil may shake harder.",
    ),
    warning(
        "no_coordinates",
        ACT,
        "With no lat and lon there is no hazard, so collapse rates, damage, loss, casualties and "
        "retrofit are null.",
    ),
    warning(
        "no_s1",
        ACT,
        "S1 and SM1 could not be computed: they lie off the range of the SA(1.0) curve. Scores "
        "that need them are null.",
        no_curve="S1 and SM1 could not be computed: the hazard has no SA(1.0) curve. Scores that "
        "need them are null.",
    ),
    warning(
        "no_ss",
        ACT,
        "Ss and SMS could not be computed: they lie off the range of the SA(0.2) curve. Scores "
        "that need them are null.",
        no_curve="Ss and SMS could not be computed: the hazard has no SA(0.2) curve. Scores that "
        "need them are null.",
    ),
    warning(
        "outside_hazard_set",
        ACT,
        "The place is outside the hazard set {name}. Collapse rates, damage, loss, casualties and "
        "retrofit are null until you import hazard that covers it (`quakerisk hazard import`, or "
        "POST /v1/hazard-sets) and name that in the option hazard_set.",
        of_row="{why}. Until then, collapse rates, damage, loss, casualties and retrofit are null.",
        way_out="If the place is right, import hazard that covers it (`quakerisk hazard import`, "
        "or POST /v1/hazard-sets) and name that in the option hazard_set",
    ),
    warning(
        "outside_united_states",
        ACT,
        "The place is in Canada or Mexico, at the edge of a hazard model that was made for the "
        "United States, so its figures may be far off. Import that country's own hazard "
        "(`quakerisk hazard import`, or POST /v1/hazard-sets) and name it in the option "
        "hazard_set.",
    ),
    warning(
        "period_scaling_off",
        ACT,
        "The 1 s curve was used whatever the period, which overstates tall buildings' risk and "
        "understates short ones'.",
    ),
    warning(
        "puget_lowland",
        ACT,
        "In the Puget Lowland the built-in hazard is well under the USGS 2023 model, so the risk "
        "is understated, most of all for tall buildings. For current hazard, use the USGS service "
        "(the hazard_set usgs-2023, if it is turned on), or import that model's curves "
        "(`quakerisk hazard import`, or POST /v1/hazard-sets).",
    ),
    warning(
        "region_differs",
        ACT,
        "The given seismicity_region was used, though Ss and S1 point to another.",
    ),
    warning(
        "region_from_one_value",
        ACT,
        "The seismicity region follows from only one of Ss and S1; the other might raise it.",
    ),
    warning(
        "site_class_differs",
        ACT,
        "The given site_class was used, though vs30 points to another.",
        under_bssa14="The given site_class was used, though vs30 points to another. The "
        "amplification follows vs30.",
    ),
    warning(
        "site_class_f",
        ACT,
        "Class F needs a study of the site itself. It is treated as class E, which may be far off.",
    ),
    warning(
        "zero_hazard",
        ACT,
        "The hazard here is all zeros: the risk is 0, and scores are null.",
        of_curve="All rates of {curve} are 0: its risk is 0, and it has no scores.",
    ),
)
