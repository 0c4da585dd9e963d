// The WebSocket to the daemon, reconnected for as long as the page is open, and other requests.

import { clearMessages, showError } from "./messages.js";

const RETRY_MS = 500;
const ASK_MS = 1000;
const MOST_UNANSWERED = 2;
const NO_CONNECTION = "There is no connection to Risposta, so nothing was changed. See that it is running.";
let socket, unanswered = 0;

export function sendQuietly(...message) {
  const isOpen = socket?.readyState === WebSocket.OPEN;
  if (isOpen) socket.send(JSON.stringify(message));
  return isOpen;
}

// What was said about the last thing that the user did gives way to this one.
export function send(...message) {
  clearMessages();
  return sendQuietly(...message) || showError(NO_CONNECTION);
}

// The reply; or null, once its error is on show. `allowed` is a status that the caller deals with.
export async function request(path, options, allowed) {
  if (options.method === "POST") clearMessages();
  const reply = await fetch(path, options).catch(() => null);
  if (reply && (reply.ok || reply.status === allowed)) return reply;
  showError(reply ? await reply.text() : NO_CONNECTION);
  return null;
}

// A daemon that hangs keeps its connection open, so it is asked every second whether it is there.
export function connect({ onReport, onLost, onHanging }) {
  const open = () => {
    socket = new WebSocket(`ws://${location.host}/ws`);
    socket.onmessage = (event) => {
      if (unanswered > MOST_UNANSWERED) onHanging(false);
      unanswered = 0;
      JSON.parse(event.data).forEach(onReport);
    };
    socket.onclose = () => {
      unanswered = 0;
      onLost();
      setTimeout(open, RETRY_MS);
    };
  };
  open();
  setInterval(() => {
    if (unanswered > MOST_UNANSWERED || !sendQuietly("page", "ask")) return;
    if ((unanswered += 1) > MOST_UNANSWERED) onHanging(true);
  }, ASK_MS);
}
