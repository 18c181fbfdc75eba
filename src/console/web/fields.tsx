import { createContext, Fragment, type JSX } from "preact";
import { useContext, useId, useRef, useState } from "preact/hooks";
import type { Field } from "../calls/fields.ts";
import type { Children } from "./parts.tsx";
import { casesIn, parsed, type Values, withValue } from "./values.ts";

interface Problem {
  /** Its path in the manifest, with slashes; empty where it is of no one field. */
  readonly field: string;
  readonly message: string;
}

export const FormContext = createContext({
  problems: [] as readonly Problem[],
  choicesFor: async (_target: string, _search: string): Promise<readonly string[]> => [],
});

interface Props<T = unknown> {
  readonly field: Field;
  readonly path: string;
  readonly value: T;
  readonly onChange: (value: unknown) => void;
}

function useProblems(path: string): string {
  return useContext(FormContext)
    .problems.filter(({ field }) => field === path)
    .map(({ message }) => message)
    .join("; ");
}

function Control({ field, value, onChange, attributes }: Props & { attributes: object }): JSX.Element {
  const [{ choicesFor }, [choices, setChoices], listId] = [
    useContext(FormContext),
    useState<readonly string[]>([]),
    useId(),
  ];
  const asked = useRef(0);
  const { forms, options, placeholder, target, secrecy } = field;
  const text = String(value ?? "");
  const onInput = ({ currentTarget }: { currentTarget: { value: string } }): void =>
    onChange(parsed(field, currentTarget.value));
  if (!forms) return <JsonControl value={value} onChange={onChange} attributes={attributes} />;
  if (forms.every((form) => form === "empty"))
    return (
      <input
        type="checkbox"
        {...attributes}
        checked={Boolean(value)}
        onChange={({ currentTarget }) => onChange(currentTarget.checked || undefined)}
      />
    );
  if (secrecy === "reference" || typeof value === "object") {
    const { name = "", key = "" } =
      (value as { secretKeyRef?: Record<string, string> } | undefined)?.secretKeyRef ?? {};
    const set = (secretKeyRef: { name: string; key: string }): void =>
      onChange(secretKeyRef.name || secretKeyRef.key ? { secretKeyRef } : undefined);
    return (
      <div class="pair">
        <input
          {...attributes}
          placeholder="a Secret"
          value={name}
          onInput={({ currentTarget }) => set({ name: currentTarget.value, key })}
        />
        <input
          aria-label={`key of ${field.name}`}
          placeholder="its key"
          value={key}
          onInput={({ currentTarget }) => set({ name, key: currentTarget.value })}
        />
      </div>
    );
  }
  if (options)
    return (
      <select {...attributes} value={text} onChange={onInput}>
        <option value="">{placeholder && `default: ${placeholder}`}</option>
        {[...new Set([...options, ...(text ? [text] : [])])].map((option) => (
          <option key={option}>{option}</option>
        ))}
      </select>
    );
  const common = { ...attributes, value: text, placeholder, autocomplete: "off", spellcheck: false };
  // An input drops line breaks.
  if (text.includes("\n")) return <textarea {...common} class={secrecy} rows={6} onInput={onInput} />;
  function onPaste(event: ClipboardEvent): void {
    const [pasted, input] = [event.clipboardData?.getData("text") ?? "", event.target as HTMLInputElement];
    if (!pasted.trim().includes("\n")) return;
    event.preventDefault();
    onChange(
      text.slice(0, input.selectionStart ?? 0) + pasted.replaceAll("\r\n", "\n") + text.slice(input.selectionEnd ?? 0),
    );
  }
  if (secrecy) return <input {...common} type="password" onInput={onInput} onPaste={onPaste} />;
  function look(search: string): void {
    const round = ++asked.current;
    if (target)
      choicesFor(target, search).then(
        (found) => round === asked.current && setChoices(found),
        () => {},
      );
  }
  return (
    <>
      <input
        {...common}
        list={target && listId}
        onPaste={onPaste}
        onFocus={() => look("")}
        onInput={(event) => [onInput(event), look(event.currentTarget.value)]}
      />
      {target && (
        <datalist id={listId}>
          {choices.map((choice) => (
            <option key={choice} value={choice} />
          ))}
        </datalist>
      )}
    </>
  );
}

function JsonControl({
  value,
  onChange,
  attributes,
}: Pick<Props, "value" | "onChange"> & { attributes: object }): JSX.Element {
  const [text, setText] = useState(JSON.stringify(value, undefined, 2) ?? "");
  function onInput({ currentTarget: area }: { currentTarget: HTMLTextAreaElement }): void {
    setText(area.value);
    try {
      onChange(area.value.trim() ? JSON.parse(area.value) : undefined);
      area.setCustomValidity("");
    } catch {
      area.setCustomValidity("This is no JSON.");
    }
  }
  return <textarea {...attributes} placeholder="JSON" value={text} onInput={onInput} />;
}

export function Leaf({ isReadOnly, ...props }: Props & { isReadOnly?: boolean }): JSX.Element {
  const [{ name, help, isRequired }, id, problem] = [props.field, useId(), useProblems(props.path)];
  const attributes = {
    id,
    name: props.path,
    required: isRequired,
    readOnly: isReadOnly,
    "aria-invalid": Boolean(problem),
    "aria-describedby": `${id}-note`,
  };
  return (
    <div class="field">
      <label for={id} class={isRequired ? "required" : undefined}>
        {name}
      </label>
      <Control {...props} attributes={attributes} />
      <small id={`${id}-note`} class={problem ? "problem" : "muted"}>
        {problem || help}
      </small>
    </div>
  );
}

function Box({ field, path, children }: Children & Pick<Props, "field" | "path">): JSX.Element {
  const problem = useProblems(path);
  return (
    <fieldset>
      <legend class={field.isRequired ? "required" : undefined}>{field.name}</legend>
      {(problem || field.help) && <small class={problem ? "problem" : "muted"}>{problem || field.help}</small>}
      {children}
    </fieldset>
  );
}

/** A list or a leaf-list. Its order is kept, since it may count. */
function Entries({ field, path, value: entries = [], onChange }: Props<readonly unknown[] | undefined>): JSX.Element {
  // Entries have no identity, so all are made anew when one goes or moves.
  const [round, setRound] = useState(0);
  const rearrange = (next: readonly unknown[]): void => void [setRound(round + 1), onChange(next)];
  return (
    <Box field={field} path={path}>
      {entries.map((entry, index) => {
        const own = {
          path: `${path}/${index}`,
          onChange: (value: unknown) => onChange(entries.with(index, value ?? "")),
        };
        return (
          <div class="entry" key={`${round}/${index}`}>
            {field.fields ? (
              <Group {...own} fields={field.fields} value={entry as Values} />
            ) : (
              <Leaf {...own} field={{ ...field, help: "", isRequired: true }} value={entry} />
            )}
            <div class="buttons">
              <button
                type="button"
                aria-label={`Move ${field.name} ${index + 1} up`}
                disabled={index === 0}
                onClick={() => rearrange(entries.toSpliced(index - 1, 2, entry, entries[index - 1]))}
              >
                ↑
              </button>
              <button
                type="button"
                aria-label={`Remove ${field.name} ${index + 1}`}
                onClick={() => rearrange(entries.toSpliced(index, 1))}
              >
                ✕
              </button>
            </div>
          </div>
        );
      })}
      <button type="button" onClick={() => onChange([...entries, field.fields ? {} : ""])}>
        Add {field.name}
      </button>
    </Box>
  );
}

function Node(props: Props): JSX.Element {
  const { field, path, value, onChange } = props;
  if (field.isMultiple) return <Entries {...props} value={Array.isArray(value) ? value : undefined} />;
  if (!field.fields) return <Leaf {...props} />;
  return (
    <Box field={field} path={path}>
      {field.hasPresence && (
        <label class="check">
          <input
            type="checkbox"
            name={path}
            checked={value !== undefined}
            onChange={({ currentTarget }) => onChange(currentTarget.checked ? {} : undefined)}
          />{" "}
          Use {field.name}
        </label>
      )}
      {(value !== undefined || !field.hasPresence) && (
        <Group {...props} fields={field.fields} value={(value ?? {}) as Values} isBoxed />
      )}
    </Box>
  );
}

interface GroupProps extends Omit<Props<Values>, "field"> {
  readonly fields: readonly Field[];
  /** Its own problems are shown around it. */
  readonly isBoxed?: boolean;
}

/** The children of one node. Of a choice, only those of the chosen case are shown and kept. */
export function Group({ fields, path, value, onChange, isBoxed }: GroupProps): JSX.Element {
  const [[picked, setPicked], problem, asked] = [
    useState(() => casesIn(fields, value)),
    useProblems(path),
    new Set<string>(),
  ];
  const holds = (cases: Field["cases"], given = picked): boolean =>
    cases.every(([choice, option]) => given[choice] === option);
  function pick(choice: string, option: string): void {
    const next = { ...picked, [choice]: option };
    setPicked(next);
    onChange(
      fields.reduce(
        (values, field) => (holds(field.cases, next) ? values : withValue(values, field, undefined)),
        value,
      ),
    );
  }
  const chooser = (choice: string): JSX.Element => (
    <label class="field" key={choice}>
      {choice}
      <select
        name={`${path}/${choice}`}
        value={picked[choice] ?? ""}
        onChange={({ currentTarget }) => pick(choice, currentTarget.value)}
      >
        <option value="" />
        {[
          ...new Set(
            fields.flatMap(({ cases }) => cases.filter(([each]) => each === choice).map(([, option]) => option)),
          ),
        ].map((option) => (
          <option key={option}>{option}</option>
        ))}
      </select>
    </label>
  );
  return (
    <div class="group">
      {problem && !isBoxed && <small class="problem">{problem}</small>}
      {fields.map((field) => (
        <Fragment key={field.name}>
          {field.cases.map(
            ([choice], index) =>
              holds(field.cases.slice(0, index)) && !asked.has(choice) && asked.add(choice) && chooser(choice),
          )}
          {holds(field.cases) && (
            <Node
              field={field}
              path={`${path}/${field.name}`}
              value={value[field.name]}
              onChange={(next) => onChange(withValue(value, field, next))}
            />
          )}
        </Fragment>
      ))}
    </div>
  );
}
