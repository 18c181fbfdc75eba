import type { CALLS } from "../calls/all.ts";

export type CallName = keyof typeof CALLS;
export type InputOf<Name extends CallName> = Parameters<(typeof CALLS)[Name]["run"]>[0];
export type OutputOf<Name extends CallName> = Awaited<ReturnType<(typeof CALLS)[Name]["run"]>>;

export class CallError extends Error {
  readonly status: number;
  /** Whether users sign in with Kubernetes tokens. */
  readonly isShared: boolean;

  constructor(status: number, { message, isShared = false }: { message: string; isShared?: boolean }) {
    super(message);
    this.status = status;
    this.isShared = isShared;
  }
}

function takeToken(): string {
  const [, given] = /^#token=(.+)/.exec(location.hash) ?? [];
  if (given) {
    localStorage.setItem("token", given);
    history.replaceState(null, "", location.pathname + location.search);
  }
  return sessionStorage.getItem("token") ?? localStorage.getItem("token") ?? "";
}

/** No cookie, which other ports and sites could use. A user's own token goes with the tab; that of `yangloom ui` is for all tabs. */
export const token = {
  /** Read once, so that an old tab does not follow a new server into another cluster. */
  value: takeToken(),
  set: (value: string): void => sessionStorage.setItem("token", value),
  isOwn: (): boolean => sessionStorage.getItem("token") !== null,
  forget: (): void => sessionStorage.removeItem("token"),
};

export async function post(name: string, input: unknown, signal?: AbortSignal): Promise<Response> {
  const namespace = new URLSearchParams(location.search).get("ns") ?? "";
  const response = await fetch(`/api/${name}?${new URLSearchParams({ namespace })}`, {
    method: "POST",
    headers: { authorization: `Bearer ${token.value}` },
    body: JSON.stringify(input),
    signal,
  }).catch(() => Promise.reject(new CallError(0, { message: "the console's server cannot be reached" })));
  if (!response.ok)
    throw new CallError(response.status, await response.json().catch(() => ({ message: response.statusText })));
  return response;
}

export const call = async <Name extends CallName>(name: Name, input: InputOf<Name>): Promise<OutputOf<Name>> =>
  (await post(name, input)).json();
