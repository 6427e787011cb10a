// Builds elements. Text only ever goes in as text.

export type Child = Node | string | false | undefined;
type Attributes = Record<string, string | number | boolean | undefined | ((event: never) => void)>;

function fill<T extends Element>(element: T, attributes: Attributes, children: Child[]): T {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value as EventListener);
    else if (value !== undefined && value !== false) element.setAttribute(name, String(value));
  }
  element.append(...present(children));
  return element;
}

function present(children: Child[]): (Node | string)[] {
  return children.filter((child): child is Node | string => Boolean(child));
}

/** An attribute that is a function listens to the event of that name. */
export function html<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return fill(document.createElement(tag), attributes, children);
}

export function svg<Tag extends keyof SVGElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): SVGElementTagNameMap[Tag] {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function button(label: string, action: () => void, key = label): HTMLButtonElement {
  return html("button", { type: "button", click: action, "data-key": key }, label);
}

/** Makes a shape a button. `key` identifies it for replace(). */
export function pressable(key: string, label: string, action: () => void): Attributes {
  return {
    role: "button",
    tabindex: 0,
    "aria-label": label,
    "data-key": key,
    click: action,
    keydown: (event: KeyboardEvent) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      action();
    },
  };
}

/**
 * Replaces what is in `parent`, and leaves the focus on the element with the same data-key. If all
 * looks the same, the old elements stay, so that no click is lost to a redrawing.
 */
export function replace(parent: Element, ...children: Child[]): void {
  const fresh = html("div", {}, ...children).childNodes;
  const old = parent.childNodes;
  if (fresh.length === old.length && [...fresh].every((node, i) => node.isEqualNode(old.item(i)))) {
    return;
  }
  const focused = parent.contains(document.activeElement)
    ? document.activeElement?.getAttribute("data-key")
    : undefined;
  parent.replaceChildren(...fresh);
  if (!focused) return;
  const heirs = [...parent.querySelectorAll<HTMLElement>("[data-key]")];
  (heirs.find((each) => each.dataset.key === focused) ?? heirs[0])?.focus({ preventScroll: true });
}
