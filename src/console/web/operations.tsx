import type { ComponentChildren, JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { call, type InputOf, type OutputOf } from "./api.ts";
import { Diff } from "./changes.tsx";
import { useTask } from "./live.ts";
import { type Children, Dialog, Loaded, Notice, onlyIf } from "./parts.tsx";

export type Target = InputOf<"operate">["target"];

export const Outcome = ({ outcome: { message, results, output } }: { outcome: OutputOf<"operate"> }): JSX.Element => (
  <>
    {results
      .filter((each) => each.message || each.output)
      .map((result) => (
        <section key={result.device}>
          <h3>{result.device}</h3>
          {result.message && <p>{result.message}</p>}
          {result.output && <Diff text={result.output} />}
        </section>
      ))}
    {output && <pre class="plain">{JSON.stringify(output, undefined, 2)}</pre>}
    {!results.some((each) => each.message || each.output) && <p>{message}</p>}
  </>
);

interface StepProps extends Children {
  readonly label: string;
  /** What it would do. Without it, `children` explain. */
  readonly preview?: (() => Promise<ComponentChildren>) | undefined;
  /** Absent where it only looks. */
  readonly perform?: (() => Promise<ComponentChildren>) | undefined;
}

function Steps({ label, preview, perform, children }: StepProps): JSX.Element {
  const [shown, done] = [useTask(preview ?? (async () => null)), useTask(perform ?? (async () => null))];
  useEffect(() => void shown.run(), []);
  if (done.data !== undefined)
    return (
      <>
        <Notice tone="good">Done.</Notice>
        {done.data}
      </>
    );
  return (
    <>
      {children && <p class="muted">{children}</p>}
      <Loaded live={shown}>{(content) => content}</Loaded>
      <Notice>{done.error?.message}</Notice>
      {perform && (
        <footer>
          <button
            type="button"
            class="primary"
            disabled={shown.data === undefined || done.isBusy}
            onClick={() => done.run()}
          >
            {done.isBusy ? "Working…" : label}
          </button>
        </footer>
      )}
    </>
  );
}

/** A button that shows what something would do, and only then offers to do it. */
export function Guarded({ isAllowed = true, ...steps }: StepProps & { isAllowed?: boolean | undefined }): JSX.Element {
  const [opened, setOpened] = useState<StepProps>();
  return (
    <>
      <button type="button" onClick={() => setOpened(steps)} {...onlyIf(isAllowed)}>
        {steps.label}
      </button>
      {opened && (
        <Dialog title={opened.label} onClose={() => setOpened(undefined)}>
          <Steps {...opened} />
        </Dialog>
      )}
    </>
  );
}

interface OperationProps extends Children {
  readonly operation: string;
  readonly target: Target;
  readonly how: "looks" | "has a dry run" | "changes";
  readonly isAllowed?: boolean;
}

export function Operation({ operation, target, how, ...rest }: OperationProps): JSX.Element {
  const [shown, hasDryRun] = [useRef(""), how === "has a dry run"];
  const look = () => call("operate", { operation, target, ...(hasDryRun && { input: { dryRun: true } }) });
  async function preview(): Promise<JSX.Element> {
    const outcome = await look();
    shown.current = JSON.stringify(outcome.results);
    return <Outcome outcome={outcome} />;
  }
  async function perform(): Promise<JSX.Element> {
    if (hasDryRun && JSON.stringify((await look()).results) !== shown.current)
      throw new Error("Something has changed since this was shown. Close it, and look again.");
    return <Outcome outcome={await call("operate", { operation, target })} />;
  }
  return (
    <Guarded
      label={operation}
      preview={how === "changes" ? undefined : preview}
      perform={how === "looks" ? undefined : perform}
      {...rest}
    />
  );
}
