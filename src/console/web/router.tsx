import type { ComponentChildren, JSX } from "preact";
import { useEffect, useState } from "preact/hooks";

type Query = Readonly<Record<string, string | undefined>>;

export const queryValue = (name: string): string => new URLSearchParams(location.search).get(name) ?? "";

/** It stays in the namespace. */
export function urlOf(steps: readonly string[], query: Query = {}): string {
  const given = Object.entries({ ns: queryValue("ns"), ...query }).filter((entry): entry is [string, string] =>
    Boolean(entry[1]),
  );
  return `/${steps.map(encodeURIComponent).join("/")}${given.length > 0 ? `?${new URLSearchParams(given)}` : ""}`;
}

export function go(url: string, how: "pushState" | "replaceState" = "pushState"): void {
  history[how](null, "", url);
  dispatchEvent(new PopStateEvent("popstate"));
}

export const stepsNow = (): string[] => location.pathname.split("/").filter(Boolean).map(decodeURIComponent);

/** For what narrows a view, and so belongs in its URL and not in the history. */
export const setQuery = (change: Query): void =>
  go(urlOf(stepsNow(), { ...Object.fromEntries(new URLSearchParams(location.search)), ...change }), "replaceState");

/** Renders again for each new URL, and makes the console's own links load no page. */
export function useLocation(): string {
  const [url, setUrl] = useState(location.href);
  useEffect(() => {
    addEventListener("popstate", () => setUrl(location.href));
    addEventListener("click", (event) => {
      const href = (event.target as Element).closest("a:not([download])")?.getAttribute("href");
      if (!href?.startsWith("/") || event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      go(href);
    });
  }, []);
  return url;
}

export const Link = ({
  to,
  query,
  children,
  ...rest
}: {
  to: readonly string[];
  query?: Query;
  class?: string;
  children: ComponentChildren;
}): JSX.Element => (
  <a href={urlOf(to, query)} {...rest}>
    {children}
  </a>
);

/** Takes `kind/name`. A DeviceConfig has no page. */
export const ServiceLink = ({ name }: { name: string }): JSX.Element =>
  /^(?!deviceconfig\/)[^/ ]+\/[^/ ]+$/i.test(name) ? (
    <Link to={["services", ...name.toLowerCase().split("/")]}>{name}</Link>
  ) : (
    <span>{name}</span>
  );
