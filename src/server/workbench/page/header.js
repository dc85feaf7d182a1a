// The top of the page: the data's name, the search for a term, and the theme.

import { NO_TERM, go } from "./address.js";
import { counted, fill, find } from "./dom.js";
import { suggestTerms } from "./suggestions.js";

/** @param {import("./api.js").Data} data */
export function show(data) {
  document.title = `${data.name} · grampath`;
  fill(find("strong", "data-name"), data.name);
  fill(find("span", "data-size"), `${counted(data.edges, "edge")} · ${counted(data.nodes, "node")}`);
}

export function setUp() {
  fill(find("code", "endpoint"), new URL("sparql", location.href).href);
  const search = find("input", "search");
  suggestTerms(
    search,
    ({ term }) => {
      search.value = "";
      go({ ...NO_TERM, term });
    },
    { needsChoice: true },
  );
  setUpTheme();
}

function setUpTheme() {
  const theme = find("button", "theme");
  const system = matchMedia("(prefers-color-scheme: dark)");
  const isDark = () => (localStorage.getItem("theme") ?? (system.matches ? "dark" : "light")) === "dark";
  const apply = () => {
    document.documentElement.style.colorScheme = isDark() ? "dark" : "light";
    fill(theme, isDark() ? "Light" : "Dark");
  };
  theme.onclick = () => {
    // Choosing what the system has goes back to following the system.
    if (isDark() !== system.matches) localStorage.removeItem("theme");
    else localStorage.setItem("theme", isDark() ? "light" : "dark");
    apply();
  };
  system.onchange = apply;
  apply();
}
