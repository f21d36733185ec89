// Draws the report from the data above it. Text reaches the page only as text nodes, never as markup.
"use strict";

const SEVERITIES = ["note", "warning", "error"];
const PAGE_SIZE = 50;
const FIRST_BARS = 10;

const byId = (id) => document.getElementById(id);
const number = new Intl.NumberFormat("en").format;
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

const data = byId("findings").textContent;
const run = JSON.parse(byId("run").textContent);
const rules = new Map(run.rules);
const findings = readFindings();
const view = { words: [], severities: [true, true, true], rule: null, file: null, page: 0 };
const bars = { rule: FIRST_BARS, file: FIRST_BARS };
let matching = [];

function readFindings() {
  const all = [];
  const lineEnd = (from) => data.indexOf("\n", from) + 1;
  for (let at = lineEnd(0); at < data.length; ) {
    const [file, rows] = JSON.parse(data.slice(at, lineEnd(at)));
    at = lineEnd(at);
    for (const [rule, severity, line, column, message, holder] of rows) {
      const start = at;
      at = lineEnd(at);
      all.push({ file, rule, severity, line, column, message, holder, start, end: at, haystack: null });
    }
  }
  return all;
}

function element(name, className, ...children) {
  const made = document.createElement(name);
  made.className = className;
  made.append(...children);
  return made;
}

function button(className, onClick, ...children) {
  const made = element("button", className, ...children);
  made.type = "button";
  made.onclick = onClick;
  return made;
}

function hasWords(finding) {
  finding.haystack ??= `${finding.message}\n${finding.rule}\n${finding.file}\n${finding.holder ?? ""}`.toLowerCase();
  return view.words.every((word) => finding.haystack.includes(word));
}

// A chart ignores its own choice, so that the other bars stay there to be chosen.
function update() {
  const counts = { rule: new Map(), file: new Map() };
  const count = (kind, finding) => {
    if (!counts[kind].has(finding[kind])) counts[kind].set(finding[kind], [0, 0, 0]);
    counts[kind].get(finding[kind])[finding.severity]++;
  };
  matching = [];
  for (const finding of findings) {
    if (!view.severities[finding.severity] || (view.words.length && !hasWords(finding))) continue;
    const inRule = view.rule === null || view.rule === finding.rule;
    const inFile = view.file === null || view.file === finding.file;
    if (inFile) count("rule", finding);
    if (inRule) count("file", finding);
    if (inRule && inFile) matching.push(finding);
  }
  drawChart("rule", counts.rule);
  drawChart("file", counts.file);
  drawChips();
  showPage(0);
}

function choose(kind, name) {
  view[kind] = view[kind] === name ? null : name;
  update();
}

function drawChart(kind, counts) {
  const chart = byId(`${kind}-chart`);
  const focused = [...chart.children].indexOf(document.activeElement);
  const rows = [...counts].map(([name, parts]) => ({ name, parts, total: parts[0] + parts[1] + parts[2] }));
  rows.sort((one, other) => other.total - one.total);
  chart.replaceChildren(...rows.slice(0, bars[kind]).map((row) => drawBar(kind, row, rows[0].total)));
  if (rows.length > bars[kind]) {
    const showMore = () => {
      bars[kind] += PAGE_SIZE;
      drawChart(kind, counts);
    };
    chart.append(button("more", showMore, `Show more of ${counted(rows.length, kind)}`));
  }
  // A chart is one stop for Tab; the arrow keys move within it.
  [...chart.children].forEach((child, index) => (child.tabIndex = index === Math.max(focused, 0) ? 0 : -1));
  chart.children[focused]?.focus();
}

function drawBar(kind, { name, parts, total }, longest) {
  const bar = element("span", "bar");
  for (const severity of [2, 1, 0].filter((severity) => parts[severity])) {
    bar.appendChild(element("span", SEVERITIES[severity])).style.width = `${(100 * parts[severity]) / longest}%`;
  }
  // A generated id says nothing, so its rule's message stands beside it.
  const text = kind === "rule" && rules.get(name)?.title ? `${rules.get(name).title} (${name})` : name;
  const label = element("span", "label", element("bdi", "", text));
  const made = button("", () => choose(kind, name), label, element("span", "count", number(total)), bar);
  made.title = text;
  made.setAttribute("aria-pressed", view[kind] === name);
  return made;
}

function drawChips() {
  const chip = (kind) => {
    const remove = () => {
      choose(kind, view[kind]);
      byId("search").focus();
    };
    return button("", remove, `${kind}: ${view[kind]} ×`);
  };
  byId("chips").replaceChildren(...["rule", "file"].filter((kind) => view[kind] !== null).map(chip));
}

const lastPage = () => Math.max(Math.ceil(matching.length / PAGE_SIZE) - 1, 0);

function showPage(page) {
  view.page = Math.min(Math.max(page, 0), lastPage());
  const first = view.page * PAGE_SIZE;
  byId("list").replaceChildren(...matching.slice(first, first + PAGE_SIZE).map(drawFinding));
  const all = counted(findings.length, "finding");
  byId("shown").textContent = matching.length === findings.length ? all : `${number(matching.length)} of ${all}`;
  byId("page").textContent = `Page ${number(view.page + 1)} of ${number(lastPage() + 1)}`;
  byId("previous").setAttribute("aria-disabled", view.page === 0);
  byId("next").setAttribute("aria-disabled", view.page === lastPage());
}

function drawFinding(finding) {
  const [path, ownHelp, snippet, ...related] = JSON.parse(data.slice(finding.start, finding.end));
  const severity = SEVERITIES[finding.severity];
  const place = `${finding.holder ?? finding.file}:${finding.line}:${finding.column}`;
  const head = element(
    "p",
    "",
    element("span", "severity", severity),
    element("code", "rule", finding.rule),
    element("code", "place", finding.holder ? `${place} (in ${finding.file})` : place),
  );
  const card = element("article", severity, head, element("p", "message", finding.message), drawSnippet(snippet));
  for (const [label, other] of related) card.append(element("p", "place", label), drawSnippet(other));
  if (path) card.append(element("p", "", element("code", "path", path)));
  const rule = rules.get(finding.rule);
  const help = ownHelp || rule?.help;
  if (help) card.append(element("p", "help", help));
  if (rule?.url) {
    card.append(element("p", "", Object.assign(element("a", "", "More about this rule"), { href: rule.url, rel: "noreferrer" })));
  }
  card.tabIndex = 0;
  return card;
}

function drawSnippet(snippet) {
  if (!snippet) return "";
  const [firstLine, before, marked, after] = snippet;
  const numbers = (before + marked + after).split("\n").map((_, index) => firstLine + index);
  const source = element("pre", "", before, element("mark", "", marked), after);
  return element("div", "snippet", element("pre", "", numbers.join("\n")), source);
}

function stepFinding(step) {
  const cards = byId("list").children;
  const current = [...cards].indexOf(document.activeElement);
  const wanted = current < 0 ? 0 : current + step;
  if (cards[wanted]) return cards[wanted].focus();
  if (view.page + step < 0 || view.page + step > lastPage()) return;
  showPage(view.page + step);
  cards[step > 0 ? 0 : cards.length - 1].focus();
}

function turnPage(step) {
  showPage(view.page + step);
  byId("list").firstChild?.focus();
}

function clearFilters() {
  Object.assign(view, { words: [], severities: [true, true, true], rule: null, file: null });
  byId("search").value = "";
  byId("severities").querySelectorAll("input").forEach((box) => (box.checked = true));
  update();
}

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const { target } = event;
  const keys = { Escape: clearFilters };
  if (target === byId("search")) {
    keys.Enter = keys.ArrowDown = () => stepFinding(1);
  } else {
    keys["/"] = () => byId("search").focus();
    Object.assign(keys, { j: () => stepFinding(1), k: () => stepFinding(-1), n: () => turnPage(1), p: () => turnPage(-1) });
  }
  if (target.matches(".chart > button")) {
    keys.ArrowDown = () => target.nextSibling?.focus();
    keys.ArrowUp = () => target.previousSibling?.focus();
  } else if (target.matches("article")) {
    Object.assign(keys, { ArrowDown: keys.j, ArrowUp: keys.k });
  }
  if (!Object.hasOwn(keys, event.key)) return;
  event.preventDefault();
  keys[event.key]();
}

function drawHeader() {
  const files = new Set(findings.map((finding) => finding.file)).size;
  const where = findings.length ? `${counted(findings.length, "finding")} in ${number(files)} of` : "No findings in";
  const parts = [`${where} ${counted(run.files, "file")}.`];
  if (run.hidden) parts.push(`The baseline hides ${number(run.hidden)} more.`);
  if (run.leftOut) parts.push(`${number(run.leftOut)} more were left out by --max-findings.`);
  byId("totals").textContent = parts.join(" ");
  byId("incomplete").hidden = run.complete;
  for (const severity of [2, 1, 0]) {
    const box = Object.assign(element("input", ""), { type: "checkbox", checked: true });
    box.onchange = () => {
      view.severities[severity] = box.checked;
      update();
    };
    const total = findings.reduce((sum, finding) => sum + (finding.severity === severity), 0);
    byId("severities").append(element("label", SEVERITIES[severity], box, ` ${counted(total, SEVERITIES[severity])}`));
  }
}

byId("search").oninput = ({ target }) => {
  view.words = target.value.toLowerCase().split(/\s+/).filter(Boolean);
  update();
};
byId("previous").onclick = () => showPage(view.page - 1);
byId("next").onclick = () => showPage(view.page + 1);
document.onkeydown = onKey;
drawHeader();
update();
byId("main").hidden = findings.length === 0;
