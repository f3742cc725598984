"""Notes on a retrofit's cost and benefit."""

from quakerisk.notes.entry import ACT, RECORD, assumption, warning

NOTES = (
    assumption(
        "casualty_values_default",
        RECORD,
        "Where not given, a death is valued at 2,200,000, a major injury at 12,500 and a minor "
        "one at 1,250, in 1995 US dollars times a price_index of {price_index:g}.",
    ),
    assumption(
        "days_out_of_use_default",
        RECORD,
        "The damage states put the building out of use for {days} days.",
    ),
    assumption(
        "no_contents_value", RECORD, "No contents_value was given: contents add no benefit."
    ),
    assumption(
        "no_loss_of_use",
        RECORD,
        "No loss_of_use_per_day was given: staying in use adds no benefit.",
    ),
    assumption(
        "typical_retrofit_cost",
        RECORD,
        "No retrofit_cost was given: it is typical of the type, size and use, in 1995 US dollars "
        "times a price_index of {price_index:g}.",
    ),
    warning(
        "benefit_without_building",
        RECORD,
        "With no replacement_value, the retrofit's ratio leaves out the repairs avoided.",
    ),
    warning(
        "benefit_without_casualties",
        RECORD,
        "With no occupants or casualty rates, the retrofit's ratio leaves out lives saved.",
    ),
    warning(
        "days_do_not_fit_states",
        ACT,
        "Staying in use adds no benefit: days_out_of_use needs one figure for each damage state.",
    ),
    warning(
        "no_break_even",
        RECORD,
        "No occupancy makes the retrofit pay, since no value of casualties is avoided.",
    ),
    warning(
        "no_retrofit_cost",
        ACT,
        "Retrofit is null for want of a cost above 0: give retrofit_cost, or floor_area for a "
        "typical one (MH has none).",
    ),
    warning(
        "retrofit_post_benchmark",
        ACT,
        "The building is post-benchmark: a typical retrofit would help far less than shown.",
    ),
    warning(
        "retrofit_unavailable",
        RECORD,
        "Retrofit is null: the share of damage that it avoids is published by building type and "
        "PGA, so it needs a type, and a fragility on PGA.",
    ),
    warning(
        "typical_cost_for_house",
        ACT,
        "A house's typical retrofit cost is for strengthening the whole building. Bracing a "
        "cripple wall costs far less, and may pay where this does not; give retrofit_cost.",
    ),
)
