// The WebSocket to the daemon, reconnected for as long as the page is open.

const RETRY_MS = 500;
let socket;

export function send(...message) {
  if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(message));
}

export function connect(onReport, onLost) {
  socket = new WebSocket(`ws://${location.host}/ws`);
  socket.onmessage = (event) => JSON.parse(event.data).forEach(onReport);
  socket.onclose = () => {
    onLost();
    setTimeout(() => connect(onReport, onLost), RETRY_MS);
  };
}
