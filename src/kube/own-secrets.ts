/** The Secrets that Yangloom keeps in its own namespace. */

export const BASELINE_LABEL = "yangloom.io/baseline";
/** Annotations of a baseline: the key of its device, the further Secrets that it is in, and what it is encrypted with. */
export const BASELINE_DEVICE = "yangloom.io/device";
export const BASELINE_CHUNKS = "yangloom.io/chunks";
export const BASELINE_KEY = "yangloom.io/key";
/** The Package whose model a baseline is in. */
export const BASELINE_NED = "yangloom.io/ned";

/** Holds the key with which workers seal the secrets of devices. */
export const SEALING_SECRET = "yangloom-sealing";
