import { Session } from "node:inspector/promises";

/** V8's block coverage of the source. It must start before that is loaded. */
export async function startCoverage() {
  const session = new Session();
  session.connect();
  await session.post("Profiler.enable");
  await session.post("Profiler.startPreciseCoverage", { callCount: true, detailed: true });
  const reached = new Map();

  /** The functions that have run, since the last call, in a part that had never been kept. */
  async function take() {
    const { result } = await session.post("Profiler.takePreciseCoverage");
    return result
      .filter(({ url }) => /\/src\//.test(url) && !url.includes("node_modules"))
      .flatMap(({ url, functions }) =>
        functions.flatMap(({ ranges }) => {
          const [{ startOffset: base, endOffset, count }] = ranges;
          if (count === 0) return [];
          const ran = new Uint8Array(endOffset - base);
          for (const range of ranges) ran.fill(range.count > 0, range.startOffset - base, range.endOffset - base);
          const key = `${url} ${base} ${endOffset}`;
          const known = reached.get(key) ?? new Uint8Array(ran.length);
          if (ran.every((has, at) => has <= known[at])) return [];
          return [[key, ran.map((has, at) => has | known[at])]];
        }),
      );
  }
  return {
    hasGrown: async () => (await take()).length > 0,
    /** The same, and from now on those parts are known. */
    async keep() {
      const news = await take();
      for (const [key, ran] of news) reached.set(key, ran);
      return news.length > 0;
    },
  };
}
