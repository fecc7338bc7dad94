// Every page works without this. It adds a shortcut to the editor, and moving and zooming to a drawing.
"use strict";

document.querySelector(".editor textarea")?.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) event.target.form.requestSubmit();
});

const drawing = document.querySelector("svg.drawing");
if (drawing) {
  const whole = drawing.getAttribute("viewBox");
  const box = () => drawing.viewBox.baseVal;
  const zoom = (factor, x = box().x + box().width / 2, y = box().y + box().height / 2) => {
    const part = [x - (x - box().x) * factor, y - (y - box().y) * factor, box().width * factor, box().height * factor];
    drawing.setAttribute("viewBox", factor ? part.join(" ") : whole);
  };
  const move = (across, down) => {
    const scale = drawing.getScreenCTM().a;
    box().x += across / scale;
    box().y += down / scale;
  };
  const keys = {
    ArrowLeft: () => move(-40, 0), ArrowRight: () => move(40, 0), ArrowUp: () => move(0, -40), ArrowDown: () => move(0, 40),
    "+": () => zoom(0.7), "-": () => zoom(1.43),
  };
  let dragged = 0;

  for (const button of document.querySelectorAll("[data-zoom]")) {
    button.addEventListener("click", () => zoom(Number(button.dataset.zoom)));
  }
  drawing.addEventListener("keydown", (event) => {
    if (!keys[event.key] || event.ctrlKey || event.altKey || event.metaKey) return;
    event.preventDefault();
    keys[event.key]();
  });
  drawing.addEventListener("wheel", (event) => {
    event.preventDefault();
    const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(drawing.getScreenCTM().inverse());
    zoom(event.deltaY < 0 ? 0.85 : 1.18, point.x, point.y);
  }, { passive: false });
  drawing.addEventListener("pointerdown", () => { dragged = 0; });
  drawing.addEventListener("pointermove", (event) => {
    if (event.buttons !== 1) return;
    dragged += Math.abs(event.movementX) + Math.abs(event.movementY);
    move(-event.movementX, -event.movementY);
  });
  drawing.addEventListener("click", (event) => { if (event.detail && dragged > 5) event.preventDefault(); });
}
