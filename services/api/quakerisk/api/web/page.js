// Switches between the two views, and starts each.
import { startBuilding } from "./building.js";
import { byId } from "./dom.js";
import { startPortfolio } from "./portfolio.js";

function showView() {
  const current = location.hash === "#portfolio" ? "portfolio" : "building";
  for (const name of ["building", "portfolio"]) {
    byId(`${name}-view`).hidden = name !== current;
    const link = document.querySelector(`nav a[href="#${name}"]`);
    if (name === current) link.setAttribute("aria-current", "page");
    else link.removeAttribute("aria-current");
  }
}

addEventListener("hashchange", showView);
showView();
startPortfolio();
startBuilding();
