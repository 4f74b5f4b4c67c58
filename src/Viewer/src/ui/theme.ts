const system = matchMedia("(prefers-color-scheme: dark)");

/** Fires "change" when the page turns light or dark. */
export const theme = new EventTarget();

export function isDark(): boolean {
  return (localStorage.getItem("theme") ?? (system.matches ? "dark" : "light")) === "dark";
}

/** A choice that agrees with the system is forgotten, so the page follows the system again. */
export function toggleTheme(): void {
  if (isDark() === system.matches) {
    localStorage.setItem("theme", isDark() ? "light" : "dark");
  } else {
    localStorage.removeItem("theme");
  }
  apply();
}

function apply(): void {
  document.documentElement.style.colorScheme = isDark() ? "dark" : "light";
  theme.dispatchEvent(new Event("change"));
}

system.addEventListener("change", apply);
apply();
