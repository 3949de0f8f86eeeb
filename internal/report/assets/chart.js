
const mostBars = 10;

// Widths are set here because the page's security policy forbids style attributes.
function drawTiles() {
  for (const bar of document.querySelectorAll(".tile .bar")) {
    bar.style.width = `${(100 * bar.dataset.part) / Math.max(1, bar.dataset.whole)}%`;
    bar.hidden = bar.dataset.part === "0";
  }
}

function removalsByProject() {
  const rows = projects.map((project) => ({ project, total: 0, byKind: kinds.map(() => 0) }));
  for (let i = 0; i < itemCount; i++) {
    if (!fates[items.fate[i]].goes) continue;
    rows[items.project[i]].total++;
    rows[items.project[i]].byKind[items.kind[i]]++;
  }
  return rows.filter((row) => row.total > 0).sort((a, b) => b.total - a.total);
}

function chartRow({ project, total, byKind }, longest) {
  const stack = element("span", "stack");
  stack.style.width = `${(100 * total) / longest}%`;
  const parts = [];
  byKind.forEach((n, k) => {
    if (n === 0) return;
    const bar = ofKind(kinds[k], element("span", "bar"));
    bar.style.flexGrow = n;
    bar.title = `${kinds[k].heading}: ${number(n)}`;
    parts.push(bar.title);
    stack.append(bar);
  });
  const path = element("span", "path", project.path);
  path.title = project.path;
  const row = element("button", "", path, element("span", "", stack), element("b", "", number(total)));
  Object.assign(row.dataset, { filter: "project", value: project.path });
  row.setAttribute("aria-label", `${project.path}. ${parts.join(", ")}`);
  return row;
}

function drawChart() {
  const rows = removalsByProject();
  const shown = rows.slice(0, mostBars);
  const rest = rows.slice(mostBars);
  byId("bars").append(...shown.map((row) => chartRow(row, rows[0].total)));
  kinds.forEach((kind, k) => {
    if (shown.some((row) => row.byKind[k] > 0)) byId("legend").append(ofKind(kind, element("li", "label", kind.heading)));
  });
  if (rows.length === 0) {
    byId("chart-rest").textContent = "None.";
  } else if (rest.length > 0) {
    const total = rest.reduce((sum, row) => sum + row.total, 0);
    byId("chart-rest").textContent = `… and ${number(total)} in ${number(rest.length)} more project${rest.length > 1 ? "s" : ""}`;
  }
}
