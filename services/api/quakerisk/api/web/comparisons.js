// The buildings that one is held against: a new one, and itself without its irregularity.
// Each is assessed on the same site by the same method. A building code's target is never used,
// because it counts collapse in another way.
import { post } from "./api.js";

// Unreinforced masonry is no longer built in earthquake country, and the form gives these types no
// credit for a modern code. Against itself, a brick shop would look as safe as a new building.
const SUCCESSORS = {
  URM: { type: "RM1", words: "reinforced masonry" },
  S5: { type: "S4", words: "steel frame and concrete wall" },
  C3: { type: "C2", words: "concrete wall" },
};
const REGULAR = { vertical_irregularity: "none", plan_irregularity: false };

const assess = (building, options) => post("/v1/assessments", { building, options });

// The annual rates of collapse, by the score and by the damage model. Either may be null.
export const estimates = ({ screening, collapse }) => [screening?.annual_collapse_rate ?? null, collapse?.annual_rate ?? null];

async function newBuilding(building, answer, options) {
  const own = answer.screening?.building_type;
  if (!own || own === "unknown") return null;
  const successor = SUCCESSORS[own];
  const { lat, lon, site_class, vs30, ss, s1, seismicity_region, stories } = building;
  const site = { lat, lon, site_class, vs30, ss, s1, seismicity_region };
  const building_type = building.building_type.replace(own, successor?.type ?? own); // a subclass keeps its height
  const year_built = new Date().getFullYear();
  const assessed = await assess({ ...site, building_type, stories, year_built, ...REGULAR }, options);
  return { type: successor?.type ?? own, successor, rates: estimates(assessed) };
}

export async function comparisons(building, answer, options = {}) {
  if (answer.governing_collapse_rate === null) return {};
  const irregular = building.plan_irregularity || (building.vertical_irregularity ?? "none") !== "none";
  const [asNew, asRegular] = await Promise.all([
    newBuilding(building, answer, options),
    irregular && !building.level2 && assess({ ...building, ...REGULAR }, options),
  ]);
  return { asNew, asRegular };
}
