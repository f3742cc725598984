// What a column of a file can mean, in plain words, the commonest first.
export const FIELDS = {
  id: "Name or id",
  lat: "Latitude",
  lon: "Longitude",
  building_type: "Building type",
  stories: "Storeys",
  year_built: "Year built",
  site_class: "Soil class",
  occupancy: "Use",
  replacement_value: "Replacement value",
  floor_area: "Floor area",
  occupants: "Occupants",
  vertical_irregularity: "Soft storey or setback",
  plan_irregularity: "Irregular plan",
  pounding: "Pounding",
  falling_hazard: "Falling hazard",
  geologic_hazard: "Geologic hazard",
  deterioration: "Deterioration",
  level2: "Level 2 findings",
  contents_value: "Contents value",
  loss_of_use_per_day: "Loss of use a day",
  retrofit_cost: "Retrofit cost",
  count: "Number of like buildings",
  zone: "Zone that shakes together",
  vs30: "Vs30",
  ss: "Mapped Ss",
  s1: "Mapped S1",
  seismicity_region: "Seismicity region",
  code_level: "Code level",
  pre_code: "Built before seismic codes",
  post_benchmark: "Built to a modern code",
  period: "Period",
  fragility: "Fragility function",
  currency: "Currency",
  floor_area_unit: "Unit of the floor area",
};

// Adds to each of a job's columns its `key` in a result row, if it has one. A heading that is also a
// name of ours comes back with `input_` before it.
export function keyed(columns, row) {
  const headings = new Set(columns.map(({ column }) => column));
  return columns.map((each) => {
    const renamed = !headings.has(`input_${each.column}`) && `input_${each.column}`;
    return { ...each, key: [renamed, each.column].find((key) => key && Object.hasOwn(row, key)) };
  });
}
