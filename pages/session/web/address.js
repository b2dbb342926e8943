// Keeps the address in step with the settings, and asks before a reload would lose a table that the browser cannot keep.
// Streamlit's own query parameters would add an entry to the browser's history at every move of a slider.
const PAUSE = 400; // ms between updates: Safari refuses more than 100 in 30 s
let timer, last = -PAUSE;

export default function ({ data }) {
  window.onbeforeunload = data.unsaved ? (event) => event.preventDefault() : null;
  clearTimeout(timer);
  const update = () => {
    last = performance.now();
    history.replaceState(history.state, "", location.pathname + (data.query ? `?${data.query}` : ""));
  };
  timer = setTimeout(update, Math.max(0, last + PAUSE - performance.now()));
}
