import type { JSX } from "preact";
import type { OutputOf } from "../api.ts";
import { Time, toneOf } from "../parts.tsx";
import { urlOf } from "../router.tsx";

type Service = OutputOf<"service">;

export const Plan = ({ plan }: Pick<Service, "plan">): JSX.Element => (
  <div class="plan">
    {plan.map(({ name, type, states }) => (
      <div key={`${type}/${name}`}>
        <div>
          <strong>{name}</strong>
          {type !== name && <small class="muted">{type}</small>}
        </div>
        <ol>
          {states.map((state) => (
            <li key={state.name} class={toneOf(state.status)}>
              {state.name}
              <small class="muted">
                {state.status === "failed" && "failed "}
                {state.when ? <Time at={state.when} /> : "not reached"}
              </small>
            </li>
          ))}
        </ol>
      </div>
    ))}
  </div>
);

interface Box {
  readonly name: string;
  readonly note: string;
  readonly state: string;
  readonly url?: string;
  /** Of a lower cluster's service, that cluster. Others hang from all that is before them. */
  readonly parent?: string;
}

const [WIDTH, HEIGHT, ACROSS, DOWN, MOST] = [150, 44, 200, 56, 12];

const fitted = (text: string): string => (text.length > 15 ? `${text.slice(0, 14)}…` : text);

/** From left to right: the service, those that it creates, their devices, and the services in lower clusters. */
export function Stack({
  service: { kind, verdict, stack, devices },
  name,
}: {
  service: Service;
  name: string;
}): JSX.Element {
  const layers: Box[][] = [
    [{ name, note: kind, state: verdict.state }],
    stack.map((each) => ({
      name: each.slice(each.indexOf("/") + 1),
      note: each.split("/")[0] ?? "",
      state: verdict.state,
    })),
    devices.map((each) => ({
      name: each.name,
      note: "device",
      state: each.verdict.state,
      url: urlOf(["devices", each.name]),
    })),
    devices.flatMap(({ name: parent, lower }) => lower.map((each) => ({ ...each, note: `in ${parent}`, parent }))),
  ];
  const columns = layers
    .filter((boxes) => boxes.length > 0)
    .map((boxes): Box[] =>
      boxes.length > MOST
        ? [...boxes.slice(0, MOST - 1), { name: `${boxes.length - MOST + 1} more`, note: "", state: "" }]
        : boxes,
    );
  const rows = Math.max(...columns.map(({ length }) => length));
  const placed = columns.map((boxes, column) =>
    boxes.map((box, row) => ({ ...box, x: column * ACROSS + 1, y: (row + (rows - boxes.length) / 2) * DOWN + 1 })),
  );
  const [width, height] = [(columns.length - 1) * ACROSS + WIDTH + 2, (rows - 1) * DOWN + HEIGHT + 2];
  // A stack commits as one, so its lines meet in the middle.
  const lines = placed
    .slice(1)
    .flatMap((boxes, column) =>
      boxes.flatMap((to) =>
        (placed[column] ?? [])
          .filter((from) => (to.parent ?? from.name) === from.name)
          .map(
            (from) => `M${from.x + WIDTH} ${from.y + HEIGHT / 2}h${(ACROSS - WIDTH) / 2}V${to.y + HEIGHT / 2}H${to.x}`,
          ),
      ),
    );
  return (
    <svg class="stack" viewBox={`0 0 ${width} ${height}`} width={width}>
      <title>The service, and what it configures</title>
      <path d={lines.join("")} />
      {placed.flat().map(({ x, y, url, ...box }) => (
        <a key={`${x}/${y}`} href={url} class={toneOf(box.state)}>
          <title>{`${box.name}: ${box.state}`}</title>
          <rect x={x} y={y} width={WIDTH} height={HEIGHT} rx="8" />
          <text x={x + 12} y={y + 19}>
            {fitted(box.name)}
          </text>
          <text x={x + 12} y={y + 35} class="note">
            {fitted(box.note)}
          </text>
        </a>
      ))}
    </svg>
  );
}
