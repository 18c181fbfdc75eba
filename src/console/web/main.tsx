import { render } from "preact";
import { token } from "./api.ts";
import { Console } from "./shell.tsx";

token.takeFromUrl();
document.documentElement.dataset.theme = localStorage.getItem("theme") ?? "";
addEventListener("keydown", (event) => {
  const search = document.querySelector<HTMLElement>("input[type=search]");
  if (event.key !== "/" || !search || (event.target as Element).matches("input, textarea, select")) return;
  event.preventDefault();
  search.focus();
});
render(<Console />, document.body);
