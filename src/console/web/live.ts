import { useEffect, useRef, useState } from "preact/hooks";
import { type CallError, type CallName, call, type InputOf, type OutputOf, post } from "./api.ts";

/** With no kinds, anything may have changed. */
const listeners = new Set<(kinds?: readonly string[]) => void>();

function tell(kinds?: readonly string[]): void {
  for (const listener of listeners) listener(kinds);
}

async function hear(signal: AbortSignal, onOpen: () => void): Promise<void> {
  const reader = (await post("news", {}, signal)).body?.pipeThrough(new TextDecoderStream()).getReader();
  onOpen();
  for (let partial = "", read = await reader?.read(); read && !read.done; read = await reader?.read()) {
    const lines = (partial + read.value).split("\n");
    partial = lines.pop() ?? "";
    for (const line of lines) tell(JSON.parse(line));
  }
}

/** Follows a namespace, and says whether that works. A hidden tab lets go, since a browser has few connections to a server. */
export function useNews(namespace: string): boolean {
  const [[isLive, setLive], [isVisible, setVisible]] = [useState(true), useState(!document.hidden)];
  useEffect(() => document.addEventListener("visibilitychange", () => setVisible(!document.hidden)), []);
  useEffect(() => {
    const stop = new AbortController();
    const follow = async (): Promise<void> => {
      while (isVisible && !stop.signal.aborted)
        await hear(stop.signal, () => [setLive(true), tell()]).catch(async (error: CallError) => {
          if (stop.signal.aborted) return;
          setLive(false);
          if (error.status === 401) tell();
          await new Promise((resolve) => setTimeout(resolve, 2000));
        });
    };
    void follow();
    return () => stop.abort();
  }, [namespace, isVisible]);
  return isLive;
}

export interface Live<T> {
  readonly data?: T | undefined;
  readonly error?: CallError | undefined;
}

/** Asks again when the input changes, or one of `kinds` does. One call runs at a time, and the last answer stays meanwhile. */
export function useLive<Name extends CallName>(
  name: Name,
  input: InputOf<Name>,
  kinds: readonly string[] = [],
): Live<OutputOf<Name>> & { readonly askAgain: () => void } {
  const [live, setLive] = useState<Live<OutputOf<Name>>>({});
  const state = useRef({ input, isAsking: false, isStale: false }).current;
  state.input = input;
  async function ask(): Promise<void> {
    state.isStale = true;
    if (state.isAsking) return;
    for (state.isAsking = true; state.isStale; ) {
      state.isStale = false;
      await call(name, state.input).then(
        (data) => setLive({ data }),
        (error: CallError) =>
          setLive(({ data }) => ({ data: error.status === 0 || error.status >= 500 ? data : undefined, error })),
      );
    }
    state.isAsking = false;
  }
  useEffect(() => void ask(), [JSON.stringify(input)]);
  useEffect(() => {
    const listener = (changed = kinds): void => void (changed.some((kind) => kinds.includes(kind)) && ask());
    listeners.add(listener);
    return () => listeners.delete(listener);
  }, []);
  return { ...live, askAgain: ask };
}

interface Task<Args extends unknown[], T> extends Live<T> {
  readonly isBusy: boolean;
  readonly run: (...args: Args) => Promise<void>;
}

/** Work that a user starts. */
export function useTask<Args extends unknown[], T>(work: (...args: Args) => Promise<T>): Task<Args, T> {
  const [state, setState] = useState<Live<T> & { isBusy: boolean }>({ isBusy: false });
  async function run(...args: Args): Promise<void> {
    setState({ isBusy: true });
    await work(...args).then(
      (data) => setState({ data, isBusy: false }),
      (error) => setState({ error, isBusy: false }),
    );
  }
  return { ...state, run };
}
