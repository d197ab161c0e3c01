// What both pages share: the connection, the replies of the nodes, and the button that sets a mark.

import {byId, setText} from "./panels.js";

const RETRY_MS = 2000;
const REPLY_MS = 5000;
const ENDED = 1001; // the close code of a session that is over
let replyTimer;

/** Hand each message to the handler of its kind, and give the function that sends a request. */
export function connect(handlers) {
  const url = new URL("feed", location.href);
  url.protocol = url.protocol.replace("http", "ws");
  let socket;
  (function open() {
    socket = new WebSocket(url);
    socket.onmessage = ({data}) => {
      for (const [kind, content] of Object.entries(JSON.parse(data))) ({reply: say, ...handlers})[kind]?.(content);
    };
    socket.onclose = ({code, reason}) => {
      handlers.closed(code === ENDED ? "Session ended" : reason || "Connection lost");
      if (code !== ENDED) setTimeout(open, RETRY_MS);
    };
  })();
  return (request) => socket.readyState === WebSocket.OPEN && socket.send(JSON.stringify(request));
}

export function offerMarks(mark) {
  let count = 0;
  byId("marking").onsubmit = (event) => {
    event.preventDefault();
    mark(byId("mark-name").value.trim() || `Mark ${++count}`);
    byId("mark-name").value = "";
  };
}

function say(text) {
  setText(byId("reply"), text);
  byId("reply").hidden = false;
  clearTimeout(replyTimer);
  replyTimer = setTimeout(() => (byId("reply").hidden = true), REPLY_MS);
}
