// The list of rules: searching it, and unpacking a rule's details when it is opened.
const PAGE = 25;
const [search, more, found] = ["search", "more", "found"].map((id) => document.getElementById(id));
const rules = [...document.querySelectorAll(".rule")];
const fold = (text) => text.normalize("NFKC").toLowerCase();
const texts = rules.map((rule) => fold([...rule.firstChild.children].map((part) => part.textContent).join(" ")));
let shown = PAGE;

function filter() {
  // A term in quotation marks may hold spaces.
  const terms = (fold(search.value).match(/"[^"]+"|\S+/g) ?? []).map((term) => term.replace(/^"(.+)"$/, "$1"));
  let count = 0;
  rules.forEach((rule, index) => {
    rule.hidden = !terms.every((term) => texts[index].includes(term)) || ++count > shown;
  });
  found.textContent = `${count} of ${rules.length} rules`;
  more.hidden = count <= shown;
}

search.addEventListener("input", () => {
  shown = PAGE;
  filter();
});
more.addEventListener("click", () => {
  shown *= 4;
  filter();
});
filter();

// Each pack is a gzipped JSON array with the markup of some rules.
const packs = new Map();
function unpack(number) {
  const bytes = Uint8Array.from(atob(document.getElementById(`pack${number}`).textContent), (own) => own.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

async function fill({ target: rule }) {
  if (!rule.matches(".rule[open]") || rule.dataset.filled) return;
  rule.dataset.filled = "yes";
  const [pack, place] = rule.dataset.at.split(" ");
  if (!packs.has(pack)) packs.set(pack, unpack(pack));
  rule.insertAdjacentHTML("beforeend", (await packs.get(pack))[place]);
}
document.addEventListener("toggle", fill, true);
