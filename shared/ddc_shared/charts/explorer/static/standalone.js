// Starts the chart in a saved file, which carries its data with it.
import { explorer } from "./explorer.js";

document.querySelector("main").append(explorer(JSON.parse(document.getElementById("chart").textContent)));
