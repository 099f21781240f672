// Starts the page, and switches between its two views.

import { connect } from "./api.js";
import { byId, element, setText, warn } from "./dom.js";
import { startLive } from "./live.js";
import { showPast } from "./past.js";

const RETRY_MS = 2000;

function showView(setup) {
  const [name, recording] = location.hash.slice(1).split("/");
  const live = Boolean(setup.rig) && name !== "recordings";
  byId("live").hidden = !live;
  byId("past").hidden = live;
  byId("to-live").setAttribute("aria-current", live);
  byId("to-past").setAttribute("aria-current", !live);
  warn("trouble", "");
  if (!live) showPast(Number(recording), setup.recording);
}

async function start() {
  let setup;
  try {
    setup = await connect();
  } catch (error) {
    warn("trouble", error.message);
    setTimeout(start, RETRY_MS);
    return;
  }
  const subject = setup.rig?.name ?? setup.archive;
  document.title = `${subject} · pistonlab`;
  setText("subject", subject);
  byId("simulated").hidden = !setup.simulated;
  byId("to-live").hidden = !setup.rig;
  byId("unit").replaceChildren(...setup.units.map((unit) =>
    element("option", { selected: unit === setup.unit }, unit)));
  byId("unit").onchange = () => showView(setup);
  addEventListener("hashchange", () => showView(setup));
  showView(setup);
  if (setup.rig) startLive(setup);
}

start();
