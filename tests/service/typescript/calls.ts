// Compiled, never run, against the types that openapi-typescript makes of our description.
import createClient from "openapi-fetch";
import type { paths } from "./quakerisk.js";

const client = createClient<paths>({ baseUrl: "http://localhost:8000" });
const building = { lat: 47.6, lon: -122.33, building_type: "URM" };

const answer = await client.POST("/v1/assessments", { body: { building, options: { years: 30 } } });
export const rate: number | null | undefined = answer.data?.collapse?.annual_rate;
export const code: string | undefined = answer.error?.code;

await client.POST("/v1/jobs/portfolio", {
  body: { buildings: [building], name: "schools", options: { retrofit: { budget: 1e6 } } },
});

const page = await client.GET("/v1/jobs/{job_id}/results", {
  params: { path: { job_id: "id" }, query: { columns: ["id"], where: ["screening_score<1"] } },
});
export const total = typeof page.data === "object" ? page.data.total : 0;

// @ts-expect-error: the types are not so loose that anything passes
await client.POST("/v1/assessments", { body: { building, options: { years: "thirty" } } });
