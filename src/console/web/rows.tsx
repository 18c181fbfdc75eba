import type { ComponentChildren, JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Rows } from "../calls/call.ts";
import type { TreeRow } from "../calls/tree.ts";
import type { Live } from "./live.ts";
import { Empty, Loaded } from "./parts.tsx";
import { queryValue } from "./router.tsx";

/** As in the style sheet. */
const ROW_PIXELS = 34;
/** Three of these are loaded, so that the ones before and after are there when they scroll in. */
const PAGE = 60;

interface Window {
  readonly range: { offset: number; limit: number; search: string };
  readonly onScroll: (event: Event) => void;
}

/** Which rows of a long list to ask for. */
export function useWindow(): Window {
  const [page, setPage] = useState(0);
  return {
    range: { offset: Math.max(0, page - 1) * PAGE, limit: 3 * PAGE, search: queryValue("q") },
    onScroll: ({ currentTarget }) => setPage(Math.floor((currentTarget as Element).scrollTop / ROW_PIXELS / PAGE)),
  };
}

interface ListProps<Row> {
  readonly label: string;
  readonly window: Window;
  readonly live: Live<Rows<Row>>;
  /** Each with its width in percent. */
  readonly columns: Readonly<Record<string, number>>;
  readonly keyOf: (row: Row) => string;
  readonly cellsOf: (row: Row) => readonly ComponentChildren[];
  readonly empty: ComponentChildren;
}

/** A table that holds only the rows near those in sight. */
export function List<Row>({ label, window, live, columns, keyOf, cellsOf, empty }: ListProps<Row>): JSX.Element {
  const [scroller, heads] = [useRef<HTMLElement>(null), Object.keys(columns)];
  const isNarrowed = ["q", "state"].some(queryValue);
  useEffect(() => scroller.current?.scrollTo(0, 0), [location.search]);
  const gap = (rows: number) => rows > 0 && <tr class="gap" style={{ height: `${rows * ROW_PIXELS}px` }} />;
  return (
    <Loaded live={live}>
      {({ total, offset, rows }) => (
        <>
          {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the arrow keys scroll it */}
          <section class="list" aria-label={label} tabIndex={0} ref={scroller} onScroll={window.onScroll}>
            <table aria-rowcount={total}>
              <thead>
                <tr>
                  {heads.map((head) => (
                    <th key={head} style={{ width: `${columns[head]}%` }}>
                      {head}
                    </th>
                  ))}
                </tr>
              </thead>
              <tbody>
                {gap(Math.min(offset, total))}
                {rows.map((row) => (
                  <tr key={keyOf(row)}>
                    {cellsOf(row).map((cell, index) => (
                      <td key={heads[index]} title={typeof cell === "string" ? cell : undefined}>
                        {cell}
                      </td>
                    ))}
                  </tr>
                ))}
                {gap(total - offset - rows.length)}
              </tbody>
            </table>
            {total === 0 &&
              (isNarrowed ? <Empty title="Nothing matches">Clear the search or the filter.</Empty> : empty)}
          </section>
          <p class="muted count">
            {total.toLocaleString("en")} {total === 1 ? "row" : "rows"}
          </p>
        </>
      )}
    </Loaded>
  );
}

/** The open nodes of a tree, and a row's first cell, which opens and closes one. */
export function useBranches(): [open: string[], nodeOf: (row: TreeRow) => JSX.Element] {
  const [open, setOpen] = useState<string[]>([]);
  const nodeOf = ({ id, depth, label, above, hasChildren }: TreeRow): JSX.Element => {
    const isOpen = open.includes(id);
    const set = (wanted: boolean): void => setOpen([...open.filter((each) => each !== id), ...(wanted ? [id] : [])]);
    const onKeyDown = ({ key }: KeyboardEvent): void =>
      void (["ArrowRight", "ArrowLeft"].includes(key) && set(key === "ArrowRight"));
    return (
      <span class="node" title={id} style={{ paddingLeft: `${depth * 18}px` }}>
        {hasChildren ? (
          <button type="button" aria-expanded={isOpen} onClick={() => set(!isOpen)} onKeyDown={onKeyDown}>
            {label}
          </button>
        ) : (
          <span>
            <span class="muted">{above}</span>
            {label}
          </span>
        )}
      </span>
    );
  };
  return [open, nodeOf];
}
