// Shows the work lists in a saved file, which carries its data with it.
import { listSheets } from "./lists.js";

document.querySelector("main").replaceChildren(...listSheets(JSON.parse(document.getElementById("chart").textContent)));
