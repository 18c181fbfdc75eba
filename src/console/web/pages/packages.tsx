import type { JSX } from "preact";
import { useRef } from "preact/hooks";
import { call } from "../api.ts";
import { useLive, useTask } from "../live.ts";
import { Card, Empty, Heading, Loaded, Notice, onlyIf, Search, State, useSession } from "../parts.tsx";
import { Link } from "../router.tsx";
import { List, useBranches, useWindow } from "../rows.tsx";

const MOST_BYTES = 32 << 20;

async function upload(file: File): Promise<string> {
  if (file.size > MOST_BYTES)
    throw new Error(`${file.name} is more than ${MOST_BYTES >> 20} MiB; apply it with kubectl`);
  const url = await new Promise<string>((resolve, reject) => {
    const reader = Object.assign(new FileReader(), {
      onload: () => resolve(String(reader.result)),
      onerror: () => reject(reader.error),
    });
    reader.readAsDataURL(file);
  });
  return call("upload", { name: file.name, content: url.slice(url.lastIndexOf(",") + 1) });
}

export function PackagesPage(): JSX.Element {
  const [task, picker] = [useTask(upload), useRef<HTMLInputElement>(null)];
  function onChange({ currentTarget: input }: { currentTarget: HTMLInputElement }): void {
    const [file] = input.files ?? [];
    if (file) void task.run(file).then(() => (input.value = ""));
  }
  return (
    <>
      <Heading title="Packages" note="They are of the whole cluster.">
        <input type="file" hidden ref={picker} accept=".gz,.tgz,.tar,.yaml,.yml,.json" onChange={onChange} />
        <button
          type="button"
          class="primary"
          disabled={task.isBusy}
          onClick={() => picker.current?.click()}
          {...onlyIf(useSession().mayChange.includes("Package"))}
        >
          {task.isBusy ? "Checking…" : "Upload"}
        </button>
      </Heading>
      <Notice>{task.error?.message}</Notice>
      <Notice tone="good">{task.data}</Notice>
      <Loaded live={useLive("packages", {}, ["Package"])}>
        {(packages) =>
          packages.length === 0 ? (
            <Empty title="There are no packages yet">
              Upload a package's folder as a .tar.gz, or what <code>yangloom package build</code> prints.
            </Empty>
          ) : (
            <div class="columns">
              {packages.map(({ name, version, description, protocol, verdict, warnings }) => (
                <Card key={name} title={[name, version].filter(Boolean).join(" ")} aside={<State verdict={verdict} />}>
                  <p>{description ?? (protocol ? `A ${protocol.toUpperCase()} NED` : "A service package")}</p>
                  <p class="muted">{verdict.message}</p>
                  {warnings.length > 0 && (
                    <details>
                      <summary>{warnings.length} warning(s)</summary>
                      <pre class="plain">{warnings.join("\n")}</pre>
                    </details>
                  )}
                  <Link to={["packages", name]}>Browse its models</Link>
                </Card>
              ))}
            </div>
          )
        }
      </Loaded>
    </>
  );
}

export function PackagePage({ name }: { name: string }): JSX.Element {
  const [window, [open, nodeOf]] = [useWindow(), useBranches()];
  const live = useLive("model", { name, open, ...window.range }, ["Package"]);
  return (
    <>
      <Heading title={name} above={<Link to={["packages"]}>Packages</Link>} />
      <div class="filters">
        <Search label="Search names and descriptions" />
      </div>
      <List
        {...{ window, live }}
        label="Models"
        columns={{ Node: 36, Is: 26, Description: 38 }}
        keyOf={({ id }) => id}
        cellsOf={(row) => [nodeOf(row), row.notes.join(" · "), row.value]}
        empty={<Empty title="Its models have no nodes" />}
      />
    </>
  );
}
