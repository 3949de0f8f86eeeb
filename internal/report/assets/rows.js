
function link(url, words) {
  if (!url) return words;
  return Object.assign(element("a", "", words), { href: url, target: "_blank", rel: "noreferrer" });
}

function remarkLine({ code, warning, quiet, text, setBy }) {
  const line = element("div", quiet ? "quiet" : warning ? "warning" : "", text);
  line.title = setBy ? `${code}, set by "${setBy}"` : code;
  return line;
}

function quietLine(words) {
  return words && element("div", "quiet", words);
}

function itemRow(i) {
  const project = projects[items.project[i]];
  const kind = kinds[items.kind[i]];
  const fate = fates[items.fate[i]];
  const page = texts[items.page[i]];
  const detail = texts[items.detail[i]];
  const size = texts[items.size[i]];
  return element("tr", "",
    element("td", "status", element("span", `pill ${fate.tone}`, fate.words)),
    element("td", "item",
      element("code", "", link(project.url && page && project.url + page, items.name[i])),
      ofKind(kind, element("div", "label quiet", size ? `${kind.noun}, ${size}` : kind.noun))),
    element("td", "project", link(project.url, project.path)),
    element("td", "why",
      detail && element("div", "detail", `${fate.words}: ${detail}`),
      ...items.remarks[i].map((r) => remarkLine(remarks[r]))),
    element("td", "when", texts[items.date[i]], quietLine(texts[items.author[i]])));
}
