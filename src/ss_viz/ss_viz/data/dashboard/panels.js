// The panels that are text. Names and labels are users' own, so they only ever go in as `textContent`.

const ABSENT = "–";
const SIDE_NAMES = {l: "left", r: "right"};
const EVENTS = {shot: "Shots", pass: "Passes", jump: "Jumps", turn: "Turns"};
const PEAK_FORMATS = {angle: (value) => `${value.toFixed(0)}°`, strain: (value) => `${value.toFixed(1)} %`};

// As in the report. These always have a row; other labels get one when they occur.
const ACTIVITIES = new Map(
  Object.entries({stand: "#aab4be", walk: "#56b4e9", run: "#009e73", sprint: "#d55e00", cut: "#cc79a7", jump: "#e69f00", kick: "#1c2733"}),
);
const OFF_PITCH = ["sit", "lie", "stairs", "cycle", "unknown"];
const OTHER_ACTIVITY = "#c9d1d9";

export const byId = (id) => document.getElementById(id);

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** Build an element's children anew, but only when what they show has changed. */
const drawn = new WeakMap();
function fill(element, items, build) {
  const key = JSON.stringify(items);
  if (drawn.get(element) !== key) element.replaceChildren(...items.map(build));
  drawn.set(element, key);
}

export function clock(seconds) {
  const whole = Math.floor(seconds + 1e-3);
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

export const amount = (value) => (value === null ? ABSENT : value.toFixed(value < 10 ? 2 : value < 100 ? 1 : 0));
const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const activityName = (label) => (ACTIVITIES.has(label) || OFF_PITCH.includes(label) ? capital(label) : label);

function segmentName(segment) {
  const [part, side] = segment.split("_");
  return capital(side ? `${SIDE_NAMES[side]} ${part}` : part);
}

export function showFrame(frame) {
  setText(byId("clock"), clock(frame.time_s ?? 0));
  setText(byId("label"), activityName(frame.label) || ABSENT);
  setText(byId("instruction"), frame.calibration?.instruction ?? "Waiting for the sensors.");
  byId("instruction").dataset.state = frame.calibration?.state ?? "";
  for (const name of ["hip_load_l", "hip_load_r", "player_load"]) setText(byId(name), amount(frame.totals[name]));
  setText(byId("travel"), frame.speed_mps === null ? "" : `${frame.speed_mps.toFixed(1)} m/s · ${frame.distance_m.toFixed(0)} m`);
  setText(byId("doubt"), frame.doubtful.length ? `Doubtful now: ${frame.doubtful.join(", ")}` : "");
  showActivities(frame);
  if (frame.health) showHealth(frame.health);
}

export function showPeaks(name, peaks) {
  for (const [side, peak] of name in PEAK_FORMATS ? Object.entries(peaks) : []) {
    setText(byId(`${name}-peak-${side}`), peak === null ? ABSENT : PEAK_FORMATS[name](peak));
  }
}

/** Why a leg's chart is empty. */
export function whyAbsent(name, {time_s, worn, calibration}, side) {
  if (time_s === null) return "Waiting for data.";
  const needed = ["pelvis", `thigh_${side}`, ...(name === "strain" ? [`shank_${side}`] : [])];
  const lacking = needed.filter((segment) => !worn.includes(segment)).map((segment) => segmentName(segment).toLowerCase());
  if (lacking.length && !worn.includes("")) return `Needs a sensor on the ${lacking.join(" and the ")}.`;
  return calibration?.state === "done" ? "No value yet." : "Shown once the calibration is done.";
}

function showActivities({activities, events, label: current, since_s}) {
  const totals = new Map([...ACTIVITIES.keys()].map((label) => [label, [0, 0]]));
  for (const [label, seconds, count] of activities) totals.set(label, [seconds, count]);
  const longest = Math.max(1, ...activities.map(([, seconds]) => seconds));
  const rows = [...totals].map(([label, [seconds, count]]) => {
    return [label, Math.ceil((100 * seconds) / longest), clock(Math.round(seconds)), count, label === current];
  });
  fill(byId("activities"), rows, ([label, percent, time, count, now]) => {
    const bar = make("i");
    Object.assign(bar.style, {width: `${percent}%`, background: ACTIVITIES.get(label) ?? OTHER_ACTIVITY});
    const cells = [bar, time, count].map((cell) => make("td", {}, cell));
    return make("tr", {className: now ? "current" : ""}, make("th", {scope: "row"}, activityName(label)), ...cells);
  });
  const counts = Object.entries(EVENTS).map(([kind, name]) => [name, events[kind] ?? 0]);
  fill(byId("events"), counts, ([name, count]) => make("div", {}, make("dt", {}, name), make("dd", {}, count)));
  setText(byId("since"), since_s >= 1 ? `since ${clock(since_s)}` : "");
}

function showHealth({sensors, warnings}) {
  fill(byId("sensors"), sensors, ({name, segment, level, text, battery, quality, notes}) => {
    const facts = [text];
    if (battery !== null) facts.push(`battery\u00a0${battery.toFixed(0)}\u00a0%`);
    const title = [name, `Calibration quality (0 to 1): ${quality?.toFixed(2) ?? ABSENT}`, ...notes].join("\n");
    return make("li", {className: level, title}, make("b", {}, segment ? segmentName(segment) : name), make("small", {}, facts.join(" · ")));
  });
  const notes = [...warnings, ...sensors.flatMap((sensor) => sensor.notes)];
  byId("notes").hidden = !notes.length;
  setText(byId("notes").querySelector("summary"), `${notes.length} ${notes.length === 1 ? "warning" : "warnings"}`);
  fill(byId("notes").querySelector("ul"), notes, (note) => make("li", {}, note));
}
