export type Child = Node | string | false | undefined;

/** Makes an element. A string child becomes a text node, so nothing that a user wrote is ever read as markup. */
export function h<K extends keyof HTMLElementTagNameMap>(tag: K, properties: Partial<HTMLElementTagNameMap[K]> | string = {}, ...children: Child[]): HTMLElementTagNameMap[K] {
  const element = Object.assign(document.createElement(tag), typeof properties === "string" ? { className: properties } : properties);
  element.append(...present(children));
  return element;
}

/** Gives an element these children. It keeps the old ones if they look the same, and with them the focus and the selection. */
export function fill(parent: Element, ...children: Child[]): void {
  const fresh = present(children).map((child) => (typeof child === "string" ? new Text(child) : child));
  if (fresh.length !== parent.childNodes.length || fresh.some((node, index) => !node.isEqualNode(parent.childNodes.item(index)))) {
    parent.replaceChildren(...fresh);
  }
}

/** Puts these elements in this order, and leaves alone those that are in place. Moving one would take its focus. */
export function arrange(parent: Element, children: Element[]): void {
  const wanted = new Set(children);
  for (const old of [...parent.children].filter((child) => !wanted.has(child))) {
    old.remove();
  }
  children.forEach((child, index) => {
    if (parent.children[index] !== child) {
      parent.insertBefore(child, parent.children[index] ?? null);
    }
  });
}

export function button(label: string, onclick: () => void, className = ""): HTMLButtonElement {
  return h("button", { type: "button", className, onclick }, label);
}

function present(children: Child[]): (Node | string)[] {
  return children.filter((child): child is Node | string => child !== false && child !== undefined && child !== "");
}
