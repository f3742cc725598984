// Shows the view that the address names: #building, #portfolio, #job/ID or #job/ID/ROW.
import { startBuilding } from "./building.js";
import { byId } from "./dom.js";
import { showHistory } from "./history.js";
import { showJob } from "./job.js";
import { startPortfolio } from "./portfolio.js";
import { showRow } from "./row.js";

const LETTERS_THAT_FIT = 3800;

function showView() {
  const [, id, row] = location.hash.match(/^#job\/([\w-]+)(?:\/(\d+))?$/) ?? [];
  const view = row ? "row" : id ? "job" : location.hash === "#portfolio" ? "portfolio" : "building";
  for (const name of ["building", "portfolio", "job", "row"]) byId(`${name}-view`).hidden = name !== view;
  for (const link of document.querySelectorAll("nav a")) {
    if (link.hash === (view === "building" ? "#building" : "#portfolio")) link.setAttribute("aria-current", "page");
    else link.removeAttribute("aria-current");
  }
  if (view === "portfolio") showHistory();
  if (view === "job") showJob(id);
  if (view === "row") showRow(id, row);
}

// Paper cannot be unfolded. A long record is set smaller, so that it keeps to one sheet.
function prepareForPrint() {
  const parts = document.querySelector("section:not([hidden]) .record")?.parentNode.querySelectorAll(":scope > :not(.screen)");
  const letters = [...(parts ?? [])].reduce((sum, part) => sum + part.textContent.length, 1);
  document.documentElement.style.setProperty("--fit", Math.min(1, Math.max(0.7, Math.sqrt(LETTERS_THAT_FIT / letters))));
  const closed = document.querySelectorAll("details.notes:not([open]), .notice details:not([open])");
  for (const each of closed) each.open = true;
  addEventListener("afterprint", () => closed.forEach((each) => (each.open = false)), { once: true });
}

history.scrollRestoration = "manual"; // each view moves to its own focus
addEventListener("hashchange", showView);
addEventListener("beforeprint", prepareForPrint);
showView();
startPortfolio();
startBuilding();
