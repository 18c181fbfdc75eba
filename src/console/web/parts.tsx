import { type ComponentChildren, createContext, type JSX } from "preact";
import { useContext, useEffect, useRef } from "preact/hooks";
import type { Verdict } from "../../kube/outcome.ts";
import type { OutputOf } from "./api.ts";
import type { Live } from "./live.ts";
import { queryValue, setQuery, stepsNow, urlOf } from "./router.tsx";

export type Children = { readonly children?: ComponentChildren };

export const SessionContext = createContext(undefined as unknown as OutputOf<"session">);
export const useSession = (): OutputOf<"session"> => useContext(SessionContext);

/** The properties of a button that only some may press. */
export const onlyIf = (isAllowed: boolean | undefined) =>
  isAllowed ? {} : { disabled: true, title: "You may not change this" };

const TONES: Readonly<Record<string, string>> = Object.fromEntries(
  Object.entries({
    good: "ready reached cleared Committed Succeeded",
    busy: "progressing Preparing Committing Running indeterminate",
    warn: "waiting drifted warning minor Paused Waiting AwaitingConfirmation Aborting Compensating",
    bad: "stalled failed major critical Failed Stopped",
  }).flatMap(([tone, words]) => words.split(" ").map((word) => [word, tone])),
);

export const toneOf = (word: string): string => TONES[word] ?? "plain";

export const Badge = ({ of, children = of }: Children & { of: string }): JSX.Element => (
  <span class={`badge ${toneOf(of)}`}>{children}</span>
);

export const State = ({ verdict: { state, reason } }: { verdict: Verdict }): JSX.Element => (
  <Badge of={state}>
    {state === "ready" && ["Deployed", "Connected", "Committed", "Installed"].includes(reason) ? "Ready" : reason}
  </Badge>
);

export const Time = ({ at }: { at: string }): JSX.Element => (
  <time dateTime={at} title={at}>
    {new Date(at).toLocaleString(undefined, {
      month: "short",
      day: "numeric",
      hour: "2-digit",
      minute: "2-digit",
      second: "2-digit",
      hour12: false,
    })}
  </time>
);

export const duration = (milliseconds: number): string =>
  milliseconds < 1000 ? `${milliseconds} ms` : `${(milliseconds / 1000).toFixed(1)} s`;

export function Heading({
  title,
  above,
  badge,
  note,
  children,
}: Children & {
  title: string;
  above?: ComponentChildren;
  badge?: ComponentChildren;
  note?: ComponentChildren;
}): JSX.Element {
  useEffect(() => {
    document.title = `${title} · Yangloom`;
  }, [title]);
  return (
    <header class="heading">
      <div>
        {above && <div class="above">{above}</div>}
        <div class="title">
          <h1>{title}</h1>
          {badge}
        </div>
      </div>
      <div class="buttons">{children}</div>
      {note && <p class="muted">{note}</p>}
    </header>
  );
}

export const Card = ({
  title,
  aside,
  children,
}: Children & { title: string; aside?: ComponentChildren }): JSX.Element => (
  <section class="card" aria-label={title}>
    <header>
      <h2>{title}</h2>
      {aside}
    </header>
    {children}
  </section>
);

/** Says what to do next. */
export const Empty = ({ title, children }: Children & { title: string }): JSX.Element => (
  <div class="empty">
    <strong>{title}</strong>
    {children && <p>{children}</p>}
  </div>
);

export const Notice = ({ tone = "bad", children }: Children & { tone?: string }): JSX.Element | null =>
  children ? (
    <div class={`notice ${tone}`} role={tone === "bad" ? "alert" : "status"}>
      {children}
    </div>
  ) : null;

export const Loaded = <T,>({
  live: { data, error, askAgain },
  children,
}: {
  live: Live<T> & { readonly askAgain?: () => void };
  children: (data: T) => ComponentChildren;
}): JSX.Element => (
  <>
    {error && (
      <Notice>
        {error.message}{" "}
        {askAgain && (
          <button type="button" class="small" onClick={askAgain}>
            Try again
          </button>
        )}
      </Notice>
    )}
    {data === undefined ? !error && <p class="muted loading">Loading…</p> : children(data)}
  </>
);

export const Search = ({ label }: { label: string }): JSX.Element => (
  <input
    type="search"
    aria-label={label}
    placeholder={`${label}  ( / )`}
    value={queryValue("q")}
    onInput={({ currentTarget }) => setQuery({ q: currentTarget.value })}
  />
);

/** Chooses the value of a part of the URL's query. */
export const Filter = ({
  name,
  all,
  options,
}: {
  name: string;
  all: string;
  options: readonly string[];
}): JSX.Element => (
  <select
    aria-label={name}
    value={queryValue(name)}
    onChange={({ currentTarget }) => setQuery({ [name]: currentTarget.value })}
  >
    <option value="">{all}</option>
    {options.map((option) => (
      <option key={option}>{option}</option>
    ))}
  </select>
);

export const tabNow = (names: readonly string[]): string =>
  names.find((name) => name.toLowerCase() === queryValue("tab")) ?? names[0] ?? "";

export const Tabs = ({ names }: { names: readonly string[] }): JSX.Element => (
  <nav class="tabs" aria-label="Views">
    {names.map((name) => (
      <a
        key={name}
        href={urlOf(stepsNow(), { tab: name.toLowerCase() })}
        aria-current={tabNow(names) === name ? "page" : undefined}
      >
        {name}
      </a>
    ))}
  </nav>
);

export function Dialog({ title, onClose, children }: Children & { title: string; onClose: () => void }): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  useEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog ref={dialog} aria-label={title} onClose={onClose}>
      <header>
        <h2>{title}</h2>
        <button type="button" onClick={() => dialog.current?.close()}>
          Close
        </button>
      </header>
      {children}
    </dialog>
  );
}
