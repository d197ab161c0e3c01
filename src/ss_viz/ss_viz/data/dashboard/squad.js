// The whole squad: a row and a small figure for each athlete.

import {connect, offerMarks} from "./link.js";
import {activityName, amount, byId, clock, make, setText} from "./panels.js";

const FAINT = "#4d5a68";
const CELL_SHAPE = 1.25; // height to width
const canvas = byId("figures");
const pen = canvas.getContext("2d");
let names = [], look, rows = [];

const send = connect({
  hello({athletes, figure}) {
    [names, look] = [athletes, figure];
    rows = names.map((name, index) => {
      const link = make("a", {href: `./#athlete=${index}`, title: name}, name);
      return make("tr", {}, make("th", {scope: "row"}, link), ...Array.from({length: 6}, () => make("td")));
    });
    byId("rows").replaceChildren(...rows);
    send({ask: "squad"});
  },
  squad(athletes) {
    athletes.forEach(showRow);
    draw(athletes);
    const live = athletes.some(({time_s}) => time_s !== null);
    setText(byId("clock"), clock(Math.max(...athletes.map(({time_s}) => time_s ?? 0))));
    showLink(live ? "Live" : "Waiting for data");
    requestAnimationFrame(() => send({ask: "squad"}));
  },
  closed: showLink,
});
offerMarks((name) => names.forEach((_, athlete) => send({ask: "mark", athlete, name})));

function showLink(text) {
  setText(byId("link"), text);
  byId("link").dataset.live = text === "Live";
}

function showRow({label, speed_mps, distance_m, player_load, hip_load, health}, index) {
  const texts = [activityName(label) || "–", speed_mps?.toFixed(1) ?? "–", distance_m?.toFixed(0) ?? "–", amount(player_load), amount(hip_load), health.text];
  texts.forEach((text, column) => setText(rows[index].cells[column + 1], text));
  rows[index].lastChild.className = health.level;
}

function draw(athletes) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, {width, height});
  const columns = Math.min(athletes.length, Math.ceil(Math.sqrt((athletes.length * width * CELL_SHAPE) / height)));
  const cell = {width: width / columns, height: height / Math.ceil(athletes.length / columns)};
  const size = 0.74 * Math.min(cell.height, cell.width * CELL_SHAPE);
  pen.clearRect(0, 0, width, height);
  Object.assign(pen, {lineCap: "round", textAlign: "center", font: `${12 * devicePixelRatio}px sans-serif`});
  athletes.forEach(({side_view, colours}, index) => {
    const [x, y] = [((index % columns) + 0.5) * cell.width, (Math.floor(index / columns) + 0.82) * cell.height];
    const at = (name) => {
      const [ahead, up] = side_view[look.points.indexOf(name)];
      return [x + ahead * size, y - up * size];
    };
    for (const [segment, bones] of Object.entries(look.bones)) {
      Object.assign(pen, {strokeStyle: colours[segment] ?? FAINT, lineWidth: size * (segment in colours ? 0.035 : 0.015)});
      pen.beginPath();
      for (const [from, to] of bones) {
        pen.moveTo(...at(from));
        pen.lineTo(...at(to));
      }
      pen.stroke();
    }
    pen.fillStyle = FAINT;
    pen.beginPath();
    pen.arc(...at("head"), 0.05 * size, 0, 2 * Math.PI);
    pen.fill();
    pen.fillStyle = "#aab8c5";
    pen.fillText(names[index], x, y + 0.13 * cell.height, 0.95 * cell.width);
  });
}
