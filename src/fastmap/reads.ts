/** Names for what a render has read. `ALL` stands for the whole of a kind, including what is added later. */
export const ALL = "\0*";
export const readOfDevice = (name: string): string => `/device/${name}`;
export const READ_OF_GROUPS = "/groups";
/** A name that is in no model, and so could be in that of a package which is not loaded. */
export const READ_OF_UNKNOWN = "/unknown";
export const readOfConfig = (device: string): string => `/config/${device}`;
export const readOfState = (device: string, top: string): string => `/state/${device}/${top}`;
export const readOfStatus = (kind: string): string => `/status/${kind}`;
export const readOfRecorded = (kind: string, address: string): string => `/recorded/${kind}/${address}`;
export const readOfPool = (name: string): string => `/pool/${name}`;
export const readOfInstance = (kind: string, address: string): string => `${kind}/${address}`;
