import type { Resource } from "./resource.ts";

/** The label of a resource that an upper cluster has created. */
export const FROM_ABOVE = "lsa.yangloom.io/from-above";

/** The label of a Device that upper clusters do not see, since it is on its way to or from another lower cluster. */
export const HIDDEN = "lsa.yangloom.io/hidden";

/** The annotation of a Device that has not yet arrived. Its value is the drift policy to give it then, as JSON. */
export const ARRIVING = "lsa.yangloom.io/arriving";

/** The label of the Actions of an upper cluster, until it has cleared up after them. */
export const HOLDER = "lsa.yangloom.io/holder";

/** Until then its old cluster has the say, and this one would take that one's services for originals. */
export const isAwaitingBaseline = ({ metadata: { labels, annotations } }: Resource): boolean =>
  Boolean(labels?.[HIDDEN] && annotations?.[ARRIVING]);
