import { FRR_NED, startFrr } from "../support/frr.ts";
import { startRouter } from "../support/netconfd.ts";
import { fixture } from "../support/system.ts";

export const ORIGINAL = "original";
const SPEC = {
  timeoutSeconds: 8,
  commit: { confirmTimeoutSeconds: 12 },
  drift: { owned: "Repair", intervalSeconds: 10 },
};

/** Each gives the lines that it holds, writes those that it should for `{greeting, slots}`, and takes edits by hand. */
const netconf = ({ port, edit, readUnderLock }) => ({
  port,
  read: readUnderLock,
  linesFor: ({ greeting, slots }) => [
    `system/motd=${greeting}`,
    ...slots.map(([slot, number]) => `tunnel[slot${slot}]/number=${number}`),
  ],
  setByHand: (slot, number) =>
    edit(
      number
        ? `<tunnel><name>slot${slot}</name><number>${number}</number></tunnel>`
        : `<tunnel nc:operation="remove"><name>slot${slot}</name></tunnel>`,
    ),
});

const route = (slot) => `ip route 10.${slot}.0.0/16 blackhole`;

const cli = ({ port, lines, configure }) => ({
  port,
  read: lines,
  linesFor: ({ greeting, slots }) => [
    "interface eth1",
    ` description ${greeting}`,
    ...slots.map(([slot, number]) => `${route(slot)} tag ${number}`),
  ],
  // FRR refuses to remove a route that it lacks.
  setByHand: (slot, number) =>
    configure(...(number ? [`${route(slot)} tag ${number}`] : [route(slot), `no ${route(slot)}`])),
});

/** Simulated devices of four kinds, netconfd with and without a candidate, and FRR, by name. */
export async function startDevices(lab) {
  await lab.install(fixture("router"), FRR_NED, fixture("soak"));
  const each = { spec: SPEC, holds: { system: { motd: ORIGINAL } } };
  const simulated = await lab.routers({
    sim1: each,
    sim2: { ...each, startup: true },
    sim3: { ...each, writable: "running" },
    sim4: { ...each, confirmedCommit: false },
  });
  const startup = `<system xmlns="urn:test:router"><motd>${ORIGINAL}</motd></system>`;
  const real = {
    netconfd1: await startRouter("netconfd1", { startup }),
    netconfd2: await startRouter("netconfd2", { startup, target: "running" }),
  };
  const { frr1, frr2 } = await startFrr("frr1", "frr2");
  for (const router of [frr1, frr2]) await router.configure("interface eth1", ` description ${ORIGINAL}`);
  await lab.apply(...[...Object.values(real), frr1, frr2].flatMap((device) => device.manifests(SPEC)));
  await lab.ready("devices", "--all");
  return {
    ...Object.fromEntries(Object.entries({ ...simulated, ...real }).map(([name, device]) => [name, netconf(device)])),
    frr1: cli(frr1),
    frr2: cli(frr2),
  };
}
