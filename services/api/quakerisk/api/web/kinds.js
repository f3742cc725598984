// What the table and the map show of each kind of job. A kind's `risk` column ranks its rows.
import { amount, cents, chanceIn50, dollars, percent, rough, tenths, within50 } from "./words.js";

// `stored` turns what is typed in a filter into the column's own unit.
const ofPercent = (typed) => typed / 100;
const TYPE = { key: "screening_building_type", title: "Type", write: String, isText: true };
const RATE = {
  key: "governing_collapse_rate", title: "Collapse in 50 years", unit: "%", write: chanceIn50,
  stored: (typed) => -Math.log1p(-Math.min(typed / 100, 1 - 1e-12)) / 50,
};
const CHANCE = { key: "collapse_probability", title: "Chance of collapse", unit: "%", write: percent, stored: ofPercent };

export const KINDS = {
  portfolio: {
    name: "Portfolio",
    risk: RATE,
    chance: within50,
    bounds: [0.001, 0.003, 0.01, 0.03],
    legend: "Chance of collapse in 50 years, by the higher of the two estimates",
    columns: [
      RATE,
      TYPE,
      { key: "screening_score", title: "Score", write: tenths, lowIsWorse: true },
      { key: "loss_annual", title: "Loss a year", write: dollars },
      { key: "retrofit_benefit_cost_ratio", title: "Retrofit's return on $1", write: cents },
    ],
    subsets: [
      ["screening_detailed_evaluation=true", "Those that need an evaluation"],
      ["retrofit_benefit_cost_ratio>=1", "Those whose retrofit pays"],
    ],
  },
  earthquake: {
    name: "Earthquake",
    risk: CHANCE,
    chance: (value) => value,
    bounds: [0.0001, 0.001, 0.01, 0.05],
    legend: "Chance of collapse in this earthquake",
    columns: [
      CHANCE,
      TYPE,
      { key: "shaking_pga", title: "Shaking (g)", write: rough },
      { key: "loss_mean", title: "Repair cost", write: dollars },
      { key: "deaths", title: "Deaths expected", write: amount },
    ],
    subsets: [["status=assessed", "Those that were assessed"]],
  },
};
