import { LeafSchema, type SchemaNode } from "../yang/node.ts";
import { hasSecretType } from "../yang/types/secret.ts";
import { blockWith, withoutLayout } from "./cli/blocks.ts";
import { syntaxOf } from "./cli/syntax.ts";
import { diffNodes } from "./diff.ts";
import { mapChildren } from "./map-children.ts";
import { asTree, type Branch, childrenOf, type DataNode, isKeyLeaf, isStructural, type Leaf } from "./tree.ts";

const SECRET_NAME = /pass|secret|key|hash/;
/** As crypt(3) writes it, and Junos and IOS do too. */
const HASH = /^\$[1-9]\w?\$/;

/** Whether a device may show this leaf in a form from which its value cannot be told. */
export function isObscured(schema: SchemaNode, shown: string): boolean {
  if (!(schema instanceof LeafSchema)) return false;
  return hasSecretType(schema) || (HASH.test(shown) && SECRET_NAME.test(schema.name));
}

const isDefault = ({ schema, value }: Leaf): boolean => schema.kind === "leaf" && schema.defaults[0] === value;

/** A CLI device keeps a text's words, and perhaps not the spaces between them. */
function hasSameWords({ schema, value }: Leaf, other: DataNode): boolean {
  if (other.kind !== "leaf") return false;
  if (blockWith(schema)) return withoutLayout(value) === withoutLayout(other.value);
  const wordsIn = (text: string): string => text.replace(/ +/g, " ");
  return wordsIn(value) === wordsIn(other.value) && syntaxOf(schema).mostWords > 1;
}

/** Whether an entry has no line in a CLI device's configuration, since it holds only what is left out. */
function isInvisible(node: DataNode): boolean {
  if (node.kind !== "branch" || !node.schema.extension("tailf-common:cli-delete-when-empty")) return false;
  const { isMode, isCompact } = syntaxOf(node.schema);
  const contents = [...node.children.values()].filter((child) => !isKeyLeaf(child));
  return (isMode || (!isCompact && contents.length > 0)) && contents.every((child) => !quiet(undefined, child));
}

function quiet(expected: DataNode | undefined, actual: DataNode | undefined): DataNode | undefined {
  const shape = actual ?? expected;
  if (!shape || expected === actual) return actual;
  if (shape.kind === "leaf") {
    const isSame =
      expected && actual
        ? diffNodes(expected, actual) && (isObscured(shape.schema, shape.value) || hasSameWords(shape, expected))
        : isDefault(shape);
    return isSame ? expected : actual;
  }
  if (!(expected && actual) && !isStructural(shape)) return isInvisible(shape) ? expected : actual;
  if (
    !(expected && actual) &&
    shape.kind === "collection" &&
    !shape.schema.extension("tailf-common:cli-delete-when-empty")
  )
    return actual;
  const isDisplaced = ({ schema }: DataNode): boolean =>
    schema.cases.length > 0 && [...childrenOf(actual).values()].some((each) => schema.excludes(each.schema));
  return mapChildren(shape, actual, [expected, actual], (key, child) => {
    const wanted = childrenOf(expected).get(key);
    return wanted && !child && isDisplaced(wanted) ? undefined : quiet(wanted, child);
  });
}

/**
 * What a device shows, but as expected wherever the two differ only in how the device reports:
 * defaults and empty entries that it leaves out or adds, spaces that it drops, and secrets that it hashes.
 */
export const withoutNoise = (expected: Branch, actual: Branch): Branch => asTree(actual, quiet(expected, actual));
