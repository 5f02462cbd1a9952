// What a test may do to a page, through the events that a user's mouse and keys would cause.

const probe = {
  errors: [],
  find: (id) => document.getElementById(id),
  status: () => probe.find("status").textContent,
  legend: () => probe.find("legend").textContent,
  click: (id) => probe.find(id).click(),

  chooseView(index) {
    probe.find("view").selectedIndex = index;
    probe.find("view").dispatchEvent(new Event("change"));
  },

  // `across` and `down` are shares of the plot's width and height.
  point(type, across, down, options = {}) {
    const box = probe.find("canvas").getBoundingClientRect();
    const { left, top, width, height } = painter.plot;
    const [clientX, clientY] = [box.left + left + across * width, box.top + top + down * height];
    const Kind = type === "wheel" ? WheelEvent : PointerEvent;
    probe.find("canvas").dispatchEvent(new Kind(type, { clientX, clientY, bubbles: true, ...options }));
  },

  drag(from, to, options) {
    probe.point("pointerdown", ...from, options);
    probe.point("pointermove", ...to, options);
    probe.point("pointerup", ...to, options);
  },

  // How many of the canvas's pixels have this colour.
  pixels(red, green, blue) {
    const canvas = probe.find("canvas");
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const isNear = (at) => [red, green, blue].every((value, channel) => Math.abs(data[at + channel] - value) < 12);
    let found = 0;
    for (let at = 0; at < data.length; at += 4) found += data[at + 3] > 20 && isNear(at);
    return found;
  },

  // The caption of each chart that takes up room and has marks and labels.
  charts: () => [...document.querySelectorAll("figure")]
    .filter((figure) => figure.querySelector("svg").getBoundingClientRect().height > 50)
    .filter((figure) => figure.querySelector("rect, polyline[stroke-width='2']") && figure.querySelector("text"))
    .map((figure) => figure.querySelector("figcaption").textContent),

  run(steps) {
    let answer = null;
    try {
      answer = steps();
    } catch (error) {
      probe.errors.push(String(error));
    }
    const loaded = document.querySelectorAll("img, link, iframe, [src], [href]").length;
    setTimeout(() => (document.documentElement.textContent = JSON.stringify({ errors: probe.errors, loaded, answer })));
  },
};

window.addEventListener("error", (event) => probe.errors.push(event.message));
window.addEventListener("securitypolicyviolation", (event) => probe.errors.push(`blocked ${event.blockedURI}`));
