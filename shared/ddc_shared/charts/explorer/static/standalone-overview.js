// Shows the overview in a saved file, which carries its data with it.
import { overviewSheet } from "./overview.js";

document.querySelector("main").replaceChildren(overviewSheet(JSON.parse(document.getElementById("chart").textContent)));
