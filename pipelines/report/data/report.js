// Searches and pages the rules and the sentences. Only the rows in view are ever in the document,
// and corpus text enters it through textContent alone.
"use strict";

const byId = (id) => document.getElementById(id);
const folded = (text) => text.normalize("NFC").toLowerCase();
const counted = (number) => (number === null ? "" : number.toLocaleString("en"));

function searchFor(query) {
  const words = folded(query).split(/\s+/).filter(Boolean);
  return (text) => words.every((word) => text.includes(word));
}

// Shows `select()`'s items a page at a time, and starts again when a control changes.
function paged(form, size, select, draw) {
  const { previous, next, place } = form.elements;
  let items = [];
  let first = 0;

  function turnTo(start) {
    first = start;
    const last = Math.min(first + size, items.length);
    place.value = last ? `${counted(first + 1)}–${counted(last)} of ${counted(items.length)}` : "None";
    previous.disabled = first === 0;
    next.disabled = last === items.length;
    draw(items.slice(first, last));
  }

  function refresh() {
    items = select(form.elements);
    turnTo(0);
  }

  previous.addEventListener("click", () => turnTo(first - size));
  next.addEventListener("click", () => turnTo(first + size));
  form.addEventListener("input", refresh);
  form.addEventListener("submit", (event) => event.preventDefault());
  refresh();
  return refresh;
}

function ruleRow(rule) {
  const row = document.createElement("tr");
  row.insertCell().textContent = rule.name;
  row.insertCell().appendChild(document.createElement("code")).textContent = rule.text;
  const figures = [counted(rule.support), rule.error === null ? "" : rule.error.toFixed(1)];
  // A rule that only forbids builds nothing that could be counted.
  const uses = rule.labels.length ? [rule.used, rule.wrong] : [null, null];
  if (rule.used !== null) figures.push(...uses.map(counted));
  for (const textContent of figures) {
    Object.assign(row.insertCell(), { className: "number", textContent });
  }
  return row;
}

function setUpRules() {
  const rules = JSON.parse(byId("rule-data").textContent).map(
    ([name, text, labels, support, error, used, wrong]) => (
      { name, text, labels, support, error, used, wrong, search: folded(`${name} ${text}`) }
    ),
  );

  function select({ query, label, support, error, order }) {
    const matches = searchFor(query.value);
    const [built, least, most, key] = [label.value, support.value, error.value, order.value];
    const found = rules.filter((rule) => (
      matches(rule.search)
      && (built === "" || rule.labels.includes(built))
      && (least === "" || (rule.support ?? 0) >= Number(least))
      && (most === "" || (rule.error ?? 0) <= Number(most))
    ));
    return key ? found.sort((a, b) => (b[key] ?? -1) - (a[key] ?? -1)) : found;
  }

  paged(byId("rule-controls"), 25, select, (page) => {
    byId("rule-rows").replaceChildren(...page.map(ruleRow));
  });
}

// The two trees of a sentence scroll together, so that the same words stay in view.
function scrollTogether(trees) {
  let follower = null;
  const range = (tree) => tree.scrollWidth - tree.clientWidth;
  trees.forEach((tree, side) => tree.addEventListener("scroll", () => {
    const other = trees[1 - side];
    const before = other.scrollLeft;
    if (tree !== follower) other.scrollLeft = (tree.scrollLeft / range(tree)) * range(other);
    follower = other.scrollLeft === before ? null : other;
  }));
}

function sentenceCard({ template }) {
  const card = template.content.cloneNode(true);
  const trees = [...card.querySelectorAll(".tree")];
  for (const tree of trees) {
    const width = tree.firstElementChild.getAttribute("width");
    tree.parentElement.style.setProperty("--width", `${width}px`);
  }
  scrollTogether(trees);
  return card;
}

function setUpSentences() {
  const sentences = [...document.querySelectorAll("template")].map((template) => ({
    template,
    outcome: template.dataset.outcome,
    rules: JSON.parse(template.dataset.rules),
    search: folded(template.dataset.search),
  }));
  const form = byId("sentence-controls");

  function select({ query, outcome, rule }) {
    const matches = searchFor(query.value);
    return sentences.filter((sentence) => (
      matches(sentence.search)
      && (outcome.value === "" || sentence.outcome === outcome.value)
      && (!rule?.value || sentence.rules.includes(rule.value))
    ));
  }

  const refresh = paged(form, 5, select, (page) => {
    byId("shown").replaceChildren(...page.map(sentenceCard));
  });
  for (const button of document.querySelectorAll("button[data-rule]")) {
    button.addEventListener("click", () => {
      const { query, outcome, rule } = form.elements;
      [query.value, outcome.value, rule.value] = ["", "", button.dataset.rule];
      refresh();
      byId("sentences").scrollIntoView();
    });
  }
}

if (byId("rule-data")) setUpRules();
if (byId("shown")) setUpSentences();
