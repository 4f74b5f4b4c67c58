import { messageOf } from "../api/retry";
import { signIn } from "../api/signIn";
import { fill, h } from "../ui/dom";
import { setTitle } from "../ui/route";

export function signInPage(main: HTMLElement, problem: string, onSignedIn: () => void): void {
  const token = h("input", { type: "password", required: true, autocomplete: "off" });
  const alert = h("p", { className: "problem", role: "alert" }, problem);
  const form = h("form", "panel sign-in",
    h("div", "brand", h("img", { src: "icon.svg", alt: "" }), "ExpectGrid"),
    h("h1", {}, "Sign in"),
    alert,
    h("label", {}, "Token", token),
    h("button", "primary", "Sign in"),
    h("p", "muted", "Or run ", h("code", {}, "expectgrid view"), ", which signs you in. An admin makes tokens with ", h("code", {}, "expectgrid token create"), "."));
  form.onsubmit = (event) => {
    event.preventDefault();
    signIn(token.value.trim()).then(onSignedIn, (error: unknown) => {
      fill(alert, messageOf(error));
      token.select();
    });
  };
  setTitle("Sign in");
  main.replaceChildren(form);
  token.focus();
}
