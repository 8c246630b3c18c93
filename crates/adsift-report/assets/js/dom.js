// Builds elements. Strings only ever become text nodes, so no name is read as markup.

/**
 * `tag` may carry classes, as in "p.note". Attributes are optional; those that start with "on" are
 * listeners. Children that are null, undefined or false are skipped.
 */
export function el(tag, ...parts) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name);
  element.classList.add(...classes);
  const attributes = parts[0]?.constructor === Object ? parts.shift() : {};
  for (const [attribute, value] of Object.entries(attributes)) {
    if (attribute.startsWith("on")) element.addEventListener(attribute.slice(2), value);
    else if (isPresent(value)) element.setAttribute(attribute, value);
  }
  fill(element, parts);
  return element;
}

const isPresent = (value) => value !== null && value !== undefined && value !== false;

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(isPresent));
}

/** A labelled drop-down list of [value, label] pairs. */
export function select(label, options, value, onChoose) {
  const list = el(
    "select",
    { onchange: () => onChoose(list.value) },
    options.map(([option, text]) => el("option", { value: option }, text)),
  );
  list.value = value;
  return el("label.field", el("span", label), list);
}
