// Pages describe what they show with h, and draw changes the document to match. So focus, selection and
// scrolling outlast a live update. A string only ever becomes a text node or an attribute's value.

export const h = (tag, attributes, ...children) => ({ tag, attributes: attributes ?? {}, children: children.flat(Infinity) });

const drawn = new WeakMap();

export function draw(parent, ...children) {
  children = children.flat(Infinity);
  let node = parent.firstChild;
  for (const child of children) {
    const fitting = child?.tag ? drawElement(parent, node, child) : drawText(node, child);
    if (!node) parent.append(fitting);
    else if (fitting !== node) node.replaceWith(fitting);
    node = fitting.nextSibling;
  }
  while (node) {
    const next = node.nextSibling;
    node.remove();
    node = next;
  }
}

// What is left out keeps its place as empty text, so that its neighbours keep their elements.
function drawText(node, value) {
  const text = value === false ? "" : String(value ?? "");
  if (node?.nodeType !== Node.TEXT_NODE) return document.createTextNode(text);
  if (node.data !== text) node.data = text;
  return node;
}

function drawElement(parent, node, wanted) {
  let old = node && drawn.get(node);
  if (old === wanted) return node;
  if (old?.tag !== wanted.tag || old.attributes.key !== wanted.attributes.key) {
    old = null;
    node = wanted.tag === "svg" || parent instanceof SVGElement
      ? document.createElementNS("http://www.w3.org/2000/svg", wanted.tag)
      : document.createElement(wanted.tag);
  }
  for (const name in { ...old?.attributes, ...wanted.attributes }) {
    const value = wanted.attributes[name];
    if (value === old?.attributes[name] || name === "key") continue;
    if (name.startsWith("on")) node[name] = value;
    else if (name === "style") node.style.cssText = value ?? "";
    else if (value === false || value === undefined) node.removeAttribute(name);
    else node.setAttribute(name, value === true ? "" : value);
  }
  draw(node, wanted.children);
  drawn.set(node, wanted);
  return node;
}
