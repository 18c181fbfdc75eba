import { homedir } from "node:os";
import { join } from "node:path";

/** Where we keep what can be made again. */
export const cacheFolder = (env: NodeJS.ProcessEnv): string =>
  join(env.XDG_CACHE_HOME || join(homedir(), ".cache"), "yangloom");
