// Conveniences only: every page works without them, and it is the server that refuses a form sent twice.
"use strict";

// A page may load between the two clicks of a double click, and have another order's button in that place.
addEventListener("click", (event) => {
  if (event.detail > 1 && event.target.closest("button")) event.preventDefault();
});

for (const form of document.querySelectorAll("form[method=post]")) {
  form.addEventListener("submit", (event) => {
    if (form.ariaBusy) event.preventDefault();
    form.ariaBusy = "true";
  });
  addEventListener("pageshow", () => (form.ariaBusy = null));
}

// Back loads a sent form anew, and it would then book a second delivery. So it gets back all that it was sent with,
// the lines' stamps included, by which the server knows it.
const entries = document.getElementById("entries");
if (entries) {
  const fields = [...entries.querySelectorAll("input:not([name=csrf], [name=line])")];
  const place = `${window.navigation?.currentEntry?.key} ${location.href}`;
  entries.addEventListener("submit", () => {
    const sent = Object.fromEntries(fields.map((field) => [field.name, [field.value, field.checked]]));
    sessionStorage.setItem(place, JSON.stringify(sent));
  });
  if (performance.getEntriesByType("navigation")[0]?.type === "back_forward") {
    const sent = JSON.parse(sessionStorage.getItem(place)) ?? {};
    for (const field of fields.filter((each) => each.name in sent)) [field.value, field.checked] = sent[field.name];
  }
}

const picker = document.querySelector(".drop input");
if (picker) {
  const zone = picker.parentElement;
  for (const name of ["dragenter", "dragleave", "drop"]) {
    picker.addEventListener(name, () => zone.classList.toggle("over", name === "dragenter"));
  }
  picker.addEventListener("change", () => {
    const size = [...picker.files].reduce((sum, file) => sum + file.size, 0);
    const fault = document.getElementById("fault");
    fault.hidden = size <= picker.dataset.limit;
    fault.textContent = `That is more than the limit of ${picker.dataset.limit / 2 ** 20} MB. Split it.`;
    if (fault.hidden && picker.files.length) {
      zone.querySelector("b").textContent = "Reading…";
      picker.form.requestSubmit();
    }
  });
}

const progress = document.getElementById("progress");
async function renewProgress() {
  const answer = await fetch("/plan/progress").catch(() => null);
  if (answer?.ok) {
    const figures = (await answer.text()).trim();
    if (!figures || answer.redirected) return location.replace("/plan");
    progress.innerHTML = figures;
  }
  setTimeout(renewProgress, 700);
}
if (progress) setTimeout(renewProgress, 700);

addEventListener("keydown", (event) => {
  const search = document.querySelector("input[type=search]");
  if (event.key === "/" && search && !event.target.matches("input, select")) {
    event.preventDefault();
    search.select();
  }
});
