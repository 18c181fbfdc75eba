import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { Background } from "../../src/lab/background.ts";
import { eventually, folderWith } from "../support/system.ts";

const OUTLIVES_ITS_MAIN_THREAD = `import ctypes, threading, time
threading.Thread(target=time.sleep, args=[60]).start()
ctypes.CDLL(None).pthread_exit(None)`;

describe("a process in the background", () => {
  it("runs until its last thread has ended, since that may hold its ports", async () => {
    const background = new Background(folderWith(), "threads");
    background.start("python3", ["-c", OUTLIVES_ITS_MAIN_THREAD]);
    const { pid } = background;
    await eventually(() => assert.match(readFileSync(`/proc/${pid}/stat`, "utf8"), /\) Z /));
    assert.equal(background.pid, pid);
    assert.equal(await background.stop(), true);
    await eventually(() => assert.throws(() => process.kill(pid, 0), { code: "ESRCH" }));
  });
});
