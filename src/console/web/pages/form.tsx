import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { call, type OutputOf } from "../api.ts";
import { Changes } from "../changes.tsx";
import { FormContext, Group, Leaf } from "../fields.tsx";
import { useLive, useTask } from "../live.ts";
import { Card, Empty, Heading, Loaded, Notice, onlyIf, useSession } from "../parts.tsx";
import { go, Link, urlOf } from "../router.tsx";
import type { Values } from "../values.ts";

const NAME = {
  name: "resource name",
  help: 'Of a-z, 0-9, "-" and ".".',
  isRequired: true,
  isMultiple: false,
  cases: [],
  forms: ["string"],
} as const;

export function KindsPage(): JSX.Element {
  const { kinds } = useSession();
  return (
    <>
      <Heading title="New service" note="Choose its kind." />
      {kinds.length === 0 && (
        <Empty title="No package provides a kind yet">
          <Link to={["packages"]}>Upload a service package</Link>
        </Empty>
      )}
      <div class="counts">
        {kinds.map(({ name, isService }) => (
          <Link key={name} to={["new", name.toLowerCase()]} class="busy">
            <strong>{name}</strong> {isService ? "a service" : "data for services"}
          </Link>
        ))}
      </div>
    </>
  );
}

function Manifest({ text, name }: { text: string; name: string }): JSX.Element {
  const [isCopied, setCopied] = useState(false);
  return (
    <details>
      <summary>Manifest for Git</summary>
      <pre class="plain">{text}</pre>
      <div class="buttons">
        <button type="button" onClick={() => navigator.clipboard.writeText(text).then(() => setCopied(true))}>
          {isCopied ? "Copied" : "Copy"}
        </button>
        <a download={`${name}.yaml`} href={`data:application/yaml,${encodeURIComponent(text)}`}>
          Download
        </a>
      </div>
    </details>
  );
}

function Form({
  form: { kind, description, fields, version, ...form },
  given,
}: {
  form: OutputOf<"form">;
  given: string | undefined;
}): JSX.Element {
  const [[name, setName], [spec, setSpec], [comment, setComment]] = [
    useState(given ?? ""),
    useState<Values>(form.spec),
    useState(""),
  ];
  const [draft, element] = [{ kind, name, spec, version }, useRef<HTMLFormElement>(null)];
  const isAllowed = useSession().kinds.some((each) => each.name === kind && each.mayChange);
  const dryRun = useTask(async () => ({ ...(await call("dryRun", draft)), of: JSON.stringify(draft) }));
  const commit = useTask(() =>
    call("commit", { ...draft, comment }).then(() => go(urlOf(["services", kind.toLowerCase(), name]))),
  );
  // Only what has been read can be committed.
  const read = dryRun.data?.of === JSON.stringify(draft) ? dryRun.data : undefined;
  const typed = useLive("checkValues", draft).data ?? [];
  const problems = read?.problems ?? typed;
  const choicesFor = (target: string, search: string) => call("choices", { kind, target, search, spec });
  useEffect(() => {
    const wrong = element.current?.querySelector<HTMLElement>("[aria-invalid=true]");
    if (wrong) wrong.focus();
    else if (dryRun.data || dryRun.error) element.current?.nextElementSibling?.scrollIntoView();
  }, [dryRun.data, dryRun.error]);
  return (
    <>
      <Heading
        title={given ? `Edit ${given}` : `New ${kind}`}
        above={
          <Link to={["services"]} query={{ kind }}>
            {kind}
          </Link>
        }
        note={description}
      />
      <div class="columns">
        <form class="card" ref={element} onSubmit={(event) => [event.preventDefault(), dryRun.run()]}>
          <FormContext.Provider value={{ problems, choicesFor }}>
            <div class="group">
              <Leaf
                field={NAME}
                path="metadata/name"
                value={name}
                isReadOnly={given !== undefined}
                onChange={(value) => setName(String(value ?? ""))}
              />
            </div>
            <Group fields={fields} path="spec" value={spec} onChange={(value) => setSpec(value as Values)} isBoxed />
          </FormContext.Provider>
          <footer>
            <button type="submit" class={read ? undefined : "primary"} disabled={dryRun.isBusy}>
              {dryRun.isBusy ? "Working…" : "Dry run"}
            </button>
          </footer>
        </form>
        <Card title="Dry run">
          <Notice>{dryRun.error?.message ?? read?.problems.map(({ message }) => message).join("\n")}</Notice>
          {!read && (
            <Empty title="Nothing has been sent">
              The dry run shows what each device would get. Then you can commit it, or take the manifest to Git.
            </Empty>
          )}
          <Notice tone="warn">{read?.warnings.join("\n")}</Notice>
          {read?.problems.length === 0 && (
            <>
              <Changes changes={read.changes} />
              <Manifest text={read.manifest} name={name} />
              <Notice>{commit.error?.message}</Notice>
              <footer>
                <input
                  aria-label="Comment"
                  placeholder="Why, for the history"
                  value={comment}
                  onInput={({ currentTarget }) => setComment(currentTarget.value)}
                />
                <button
                  type="button"
                  class="primary"
                  disabled={commit.isBusy}
                  onClick={() => commit.run()}
                  {...onlyIf(isAllowed)}
                >
                  {commit.isBusy ? "Committing…" : "Commit"}
                </button>
              </footer>
            </>
          )}
        </Card>
      </div>
    </>
  );
}

export function FormPage({ kind, name }: { kind: string; name?: string }): JSX.Element {
  return <Loaded live={useLive("form", { kind, name })}>{(form) => <Form form={form} given={name} />}</Loaded>;
}
