// Asks for the rest of the page once the main chart is painted, or in any case after a while.
const PATIENCE = 3000; // ms

export default function ({ data, setStateValue }) {
  const ask = () => setStateValue("painted", true);
  let timer = setTimeout(ask, PATIENCE);
  let frame = requestAnimationFrame(function look() {
    if (!document.querySelector(`.st-key-${data.chart} svg.marks .mark-text text`)) {
      frame = requestAnimationFrame(look);
      return;
    }
    clearTimeout(timer);
    timer = setTimeout(ask); // after this frame's paint
  });
  return () => {
    clearTimeout(timer);
    cancelAnimationFrame(frame);
  };
}
