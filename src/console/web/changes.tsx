import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { Empty } from "./parts.tsx";

interface DeviceChange {
  readonly device: string;
  readonly diff: string;
  readonly native: string;
}

const CLASSES: Readonly<Record<string, string>> = { "+": "added", "-": "removed", ">": "moved" };

const Line = ({ text = "" }: { text?: string | undefined }): JSX.Element => (
  <div class={CLASSES[text[0] ?? ""]}>{text || " "}</div>
);

export const Diff = ({ text }: { text: string }): JSX.Element => (
  <pre>
    {text.split("\n").map((line, index) => (
      <Line key={index} text={line} />
    ))}
  </pre>
);

/** What is removed goes on the left, beside what is added in its place. */
export function SideBySide({ text, titles }: { text: string; titles: readonly [string, string] }): JSX.Element {
  const [left, right]: [string[], string[]] = [[], []];
  for (const line of [...text.split("\n"), undefined]) {
    if (line && /^[-+>]/.test(line)) (line.startsWith("-") ? left : right).push(line);
    else {
      const length = Math.max(left.length, right.length);
      for (const side of [left, right])
        side.push(...Array(length - side.length).fill(""), ...(line === undefined ? [] : [line]));
    }
  }
  return (
    <div class="columns">
      {[left, right].map((lines, index) => (
        <section key={titles[index]} aria-label={titles[index]}>
          <h3>{titles[index]}</h3>
          <Diff text={lines.join("\n")} />
        </section>
      ))}
    </div>
  );
}

export function Changes({ changes }: { changes: readonly DeviceChange[] }): JSX.Element {
  const [isNative, setNative] = useState(false);
  if (changes.length === 0) return <Empty title="No device changes" />;
  return (
    <div>
      <div class="switch">
        <button type="button" aria-pressed={!isNative} onClick={() => setNative(false)}>
          Diff
        </button>
        <button type="button" aria-pressed={isNative} onClick={() => setNative(true)}>
          Native
        </button>
      </div>
      {changes.map(({ device, diff, native }) => (
        <section key={device} aria-label={device}>
          <h3>{device}</h3>
          {isNative ? <pre class="plain">{native}</pre> : <Diff text={diff} />}
        </section>
      ))}
    </div>
  );
}
