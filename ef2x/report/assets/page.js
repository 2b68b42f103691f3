"use strict";
// Steps through a run. Users' names reach the page only through textContent.
(() => {
  const byId = (id) => document.getElementById(id);
  if (!byId("run-data")) return;

  const FEW_GOODS = 60;
  const CHECKPOINT = 64;
  const run = JSON.parse(byId("run-data").textContent);
  const steps = run.steps.map(([note, potential, x, y, renaming, arrived]) => {
    const [statement, name, stage, meaning, within] = run.notes[note];
    return { statement, name, stage, meaning, within, potential, x, y, renaming, arrived };
  });
  const last = steps.length - 1;
  const outside = run.labels.length;
  const few = run.goods.length <= FEW_GOODS;

  function element(tag, className, text = "") {
    return Object.assign(document.createElement(tag), { className, textContent: text });
  }

  const chips = run.goods.map((name) => element("li", "", name));
  const boxes = [...run.labels, "In no bundle"].map((label) => {
    const box = element("div", "bundle");
    const title = element("h3", "", label + " ");
    const size = element("span", "hint");
    const list = element("ul", few ? "goods few" : "goods");
    list.setAttribute("aria-label", label);
    if (!few) list.tabIndex = 0;
    title.append(size);
    box.append(title, list);
    byId("bundles").append(box);
    return { box, size, list };
  });

  // A step is stored as its difference from the one before, so a jump replays from the nearest checkpoint.
  const checkpoints = [new Uint8Array(chips.length).fill(outside)];
  function placesAt(index) {
    const nearest = Math.min(Math.floor(index / CHECKPOINT), checkpoints.length - 1);
    const places = checkpoints[nearest].slice();
    for (let at = nearest * CHECKPOINT; at <= index; at++) {
      if (at === checkpoints.length * CHECKPOINT) checkpoints.push(places.slice());
      const renamed = [...steps[at].renaming, outside];
      for (let good = 0; good < places.length; good++) places[good] = renamed[places[good]];
      steps[at].arrived.forEach((goods, place) => goods.forEach((good) => (places[good] = place)));
    }
    return places;
  }

  const count = (n) => `${n.toLocaleString("en")} good${n === 1 ? "" : "s"}`;

  function drawBundles(index, animate) {
    const from = animate ? chips.map((chip) => chip.getBoundingClientRect()) : [];
    const moved = new Set(index ? steps[index].arrived.flat() : []);
    const contents = boxes.map(() => document.createDocumentFragment());
    placesAt(index).forEach((place, good) => {
      chips[good].className = moved.has(good) ? "moved" : "";
      contents[place].append(chips[good]);
    });
    boxes.forEach(({ box, size, list }, place) => {
      const held = contents[place].childElementCount;
      size.textContent = count(held);
      box.hidden = place === outside && !held;
      list.replaceChildren(contents[place]);
    });
    from.forEach((was, good) => {
      chips[good].getAnimations().forEach((animation) => animation.cancel());
      const is = chips[good].getBoundingClientRect();
      const transform = [`translate(${was.x - is.x}px, ${was.y - is.y}px)`, "none"];
      chips[good].animate({ transform }, { duration: 350, easing: "ease-out" });
    });
    const renamed = steps[index].renaming.some((place, old) => place !== old);
    const movement = moved.size ? `${count(moved.size)} changed bundles.` : "No good changed bundles.";
    byId("moved").textContent = index ? movement + (renamed ? " The bundles were renumbered." : "") : "";
  }

  function drawStep(index) {
    const step = steps[index];
    const edge = index ? `${steps[index - 1].stage} ${step.stage}` : "";
    byId("headline").textContent = `Step ${index} of ${last}: ${step.statement}, case ${step.name}`;
    byId("meaning").textContent = step.meaning;
    byId("within").textContent = step.within && `By way of ${step.within}.`;
    byId("stage").textContent = step.stage;
    byId("potential").textContent = step.potential;
    byId("dot").setAttribute("cx", step.x);
    byId("dot").setAttribute("cy", step.y);
    for (const shape of document.querySelectorAll("#flow .node, #flow .edge")) {
      shape.classList.toggle("current", shape.dataset.stage === step.stage || shape.dataset.edge === edge);
    }
    byId("slider").value = index;
    byId("slider").setAttribute("aria-valuetext", `step ${index} of ${last}, stage ${step.stage}`);
    // A button that is really disabled would drop the keyboard's focus.
    for (const id of ["first", "previous"]) byId(id).setAttribute("aria-disabled", index === 0);
    for (const id of ["next", "last"]) byId(id).setAttribute("aria-disabled", index === last);
  }

  let current = -1;
  let player = null;

  function show(wanted) {
    const index = Math.max(0, Math.min(last, wanted));
    if (index === current) return;
    drawStep(index);
    drawBundles(index, few && current >= 0 && !matchMedia("(prefers-reduced-motion: reduce)").matches);
    current = index;
  }

  function pause() {
    clearInterval(player);
    player = null;
    byId("play").textContent = "Play";
  }

  function play() {
    if (current === last) show(0);
    byId("play").textContent = "Pause";
    player = setInterval(() => {
      show(current + 1);
      if (current === last) pause();
    }, last > 50 ? 200 : 900);
  }

  function go(index) {
    pause();
    show(index);
  }

  byId("first").addEventListener("click", () => go(0));
  byId("previous").addEventListener("click", () => go(current - 1));
  byId("next").addEventListener("click", () => go(current + 1));
  byId("last").addEventListener("click", () => go(last));
  byId("play").addEventListener("click", () => (player === null ? play() : pause()));
  byId("slider").addEventListener("input", (event) => go(Number(event.target.value)));
  document.addEventListener("keydown", (event) => {
    // The slider and the tables that scroll sideways use these keys themselves.
    if (event.altKey || event.ctrlKey || event.metaKey || event.target.matches("input, .scroll")) return;
    const ends = byId("run").contains(event.target) && !event.target.matches(".goods");
    const target = { ArrowLeft: current - 1, ArrowRight: current + 1, ...(ends && { Home: 0, End: last }) }[event.key];
    if (target === undefined) return;
    event.preventDefault();
    go(target);
  });
  show(run.open);
})();
