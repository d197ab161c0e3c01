// The page's state, its controls, and the connection. It asks for the next frame only once it has drawn the last.

import {Chart} from "./chart.js";
import {Figure} from "./figure.js";
import {connect, offerMarks} from "./link.js";
import {byId, setText, showFrame, showPeaks, whyAbsent} from "./panels.js";

// The choice lives in the address, so a reload or a bookmark keeps it.
const chosen = new URLSearchParams(location.hash.slice(1));
const state = {athlete: Number(chosen.get("athlete")), side: chosen.get("side") === "r" ? "r" : "l", paused: false};
let figure, charts, shown;
const held = []; // frames that came after Pause

const send = connect({
  hello: greet,
  frame: receive,
  closed(reason) {
    state.closed = reason;
    showLink();
  },
});
const ask = (what, more) => send({ask: what, athlete: state.athlete, ...more});

function greet({athletes, window_s, figure: look}) {
  state.closed = null;
  if (!(state.athlete in athletes)) state.athlete = 0;
  byId("athlete").replaceChildren(...athletes.map((name, index) => new Option(name, index)));
  byId("athlete").value = state.athlete;
  byId("squad").hidden = athletes.length < 2;
  figure ??= new Figure(byId("figure"), look);
  charts ??= {
    load: new Chart(byId("load"), "Last second (AU)", window_s, null),
    angle: new Chart(byId("angle"), "Flexion (°)", window_s, [-30, 60]),
    strain: new Chart(byId("strain"), "Strain (%)", window_s, [-5, 10]),
  };
  ask("frame");
}

function receive(frame) {
  if (frame.athlete !== state.athlete) return ask("frame");
  if (state.paused) return held.push(frame);
  for (const [name, chart] of Object.entries(charts)) chart.take(frame.curves[name], frame.fresh);
  showFrame(frame);
  figure.show(frame);
  shown = frame;
  drawCharts();
  showLink();
  requestAnimationFrame(() => state.paused || ask("frame")); // a hidden tab gets no turn, and so asks for nothing
}

function drawCharts() {
  for (const [name, chart] of Object.entries(charts)) {
    const peaks = chart.draw(shown.time_s ?? 0, state.side, name === "angle" ? shown.sprints : []);
    showPeaks(name, peaks);
    setText(byId(name).querySelector(".absent"), peaks[state.side] === null ? whyAbsent(name, shown, state.side) : "");
  }
}

function showLink() {
  const waiting = shown?.time_s == null ? "Waiting for data" : shown.stalled && "No data";
  const text = state.closed || (state.paused && "Paused") || waiting || "Live";
  setText(byId("link"), text);
  byId("link").dataset.live = text === "Live";
  byId("recalibrate").disabled = byId("mark").disabled = byId("athlete").disabled = Boolean(state.closed);
}

function choose(change) {
  Object.assign(state, change);
  history.replaceState(null, "", `#athlete=${state.athlete}&side=${state.side}`);
  showSide();
  if (shown) drawCharts();
}

function showSide() {
  for (const side of "lr") byId(`side-${side}`).setAttribute("aria-pressed", side === state.side);
}

function pause(paused) {
  state.paused = paused;
  setText(byId("pause"), paused ? "Resume" : "Pause");
  showLink();
  if (paused) return;
  held.splice(0).forEach(receive);
  ask("frame");
}

for (const side of "lr") byId(`side-${side}`).onclick = () => choose({side});
byId("pause").onclick = () => pause(!state.paused);
byId("recalibrate").onclick = () => {
  ask("recalibrate");
  pause(false);
};
byId("athlete").onchange = ({target}) => {
  choose({athlete: Number(target.value)});
  pause(false);
};
offerMarks((name) => ask("mark", {name}));
showSide();
