import { render } from "preact";
import { Console } from "./shell.tsx";

// An address with a new token, in a tab that is open, loads no page by itself.
addEventListener("hashchange", () => location.reload());
document.documentElement.dataset.theme = localStorage.getItem("theme") ?? "";
addEventListener("keydown", (event) => {
  const search = document.querySelector<HTMLElement>("input[type=search]");
  if (event.key !== "/" || !search || (event.target as Element).matches("input, textarea, select")) return;
  event.preventDefault();
  search.focus();
});
render(<Console />, document.body);
