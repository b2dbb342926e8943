// A click on the grid's last row opens a cell for typing, and that takes a pasted block as its text. Enter it at
// once, and the server spreads it over the table.
document.onpaste = ({ target, clipboardData }) => {
  if (target.matches?.(".gdg-clip-region textarea") && /[\t\n]/.test(clipboardData.getData("text").trim())) {
    setTimeout(() => target.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter", bubbles: true })));
  }
};
