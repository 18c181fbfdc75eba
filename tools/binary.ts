import { type Binary, findBinary } from "../src/lab/binaries.ts";

// Prints the paths of pinned programs, such as helm, and builds each first if need be.
for (const name of process.argv.slice(2)) console.log(await findBinary(name as Binary, { say: console.error }));
