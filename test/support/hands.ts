import { openRpc } from "../../src/drivers/netconf/open.ts";
import { NETCONF } from "../../src/drivers/netconf/protocol.ts";
import { formatXml } from "../../src/text/format-xml.ts";
import { elementOf } from "../../src/text/xml.ts";
import { linesOfXml } from "./ncclient.ts";
import { eventually } from "./system.ts";

/** Someone else at work on a device. ncclient does the same, at half a second each time. */
export function handsOn(login) {
  async function inSession(work) {
    const rpc = await openRpc({
      address: "127.0.0.1",
      port: login.port,
      credentials: login,
      hostKeys: [login.hostKey],
      timeoutMs: 10_000,
    });
    const store = rpc.has("urn:ietf:params:netconf:capability:candidate") ? "candidate" : "running";
    return work(rpc, store).finally(() => rpc.close());
  }
  const locked = (work) =>
    inSession(async (rpc, store) => {
      await eventually(() => rpc.call(`<lock><target><${store}/></target></lock>`), 10);
      const result = await work(rpc, store);
      await rpc.call(`<unlock><target><${store}/></target></unlock>`);
      return result;
    });
  const read = async (rpc, store) =>
    linesOfXml(
      formatXml(elementOf((await rpc.call(`<get-config><source><${store}/></source></get-config>`)).element, "data")),
    ).sort();
  return {
    /** Top-level elements of fixtures/router, or of another model with their namespace. */
    edit: (...elements) =>
      locked(async (rpc, store) => {
        const xml = elements
          .map((each) => each.replace(/^<[\w-]+(?=[/>]| (?!xmlns=))/, '$& xmlns="urn:test:router"'))
          .join("");
        await rpc.call(
          `<edit-config><target><${store}/></target><config xmlns:nc="${NETCONF}">${xml}</config></edit-config>`,
        );
        if (store === "candidate") await rpc.call("<commit/>");
      }),
    read: (store = "running") => inSession((rpc) => read(rpc, store)),
    /** Fails where someone keeps the lock. */
    readUnderLock: () => locked((rpc) => read(rpc, "running")),
  };
}
