// Pointing at a node of a tree lights up its f-structure, and the reverse.
document.addEventListener("pointerover", (event) => {
  document.querySelectorAll(".lit").forEach((part) => part.classList.remove("lit"));
  const part = event.target.closest("[data-f]");
  part?.closest("svg").querySelectorAll(`[data-f="${part.dataset.f}"]`).forEach((own) => own.classList.add("lit"));
});
