// What the two canvases share.

/** A cleared context that draws in CSS pixels, with the canvas's size in them. */
export function prepare(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  context.lineJoin = "round";
  return { context, width, height };
}

/** A shape's red, green, blue and opacity, from 0 to 1, for CSS. */
export function css([red, green, blue, opacity]) {
  return `rgb(${255 * red} ${255 * green} ${255 * blue} / ${opacity})`;
}

/** One of the colours that style.css names. */
export function themed(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}

export function trace(context, points) {
  points.forEach(([x, y], index) => (index ? context.lineTo(x, y) : context.moveTo(x, y)));
}
