import { TestLab } from "../../test/support/lab.ts";
import { addRouters, checkRouters, deployer, line, VPWS, withLines } from "../lines.ts";
import { inParallel, range, timed } from "../measure.ts";

const [SERVICES, DEVICES, MORE_WRITES] = [2000, 200, 8];
const LINES = range(SERVICES).map((index) => line(index, DEVICES));

const deployed = () =>
  withLines(new TestLab(), async (lab, client, services) => {
    const network = await addRouters(lab, client, 0, DEVICES);
    const before = await lab.writes();
    const milliseconds = await timed(() => deployer(client, services).create(LINES));
    const writes = ((await lab.writes()) - before) / SERVICES - 1;
    await checkRouters(network, LINES);
    return { milliseconds, writes };
  });

/** The same kind on a new API server, with nothing of ours running, and so no webhook and no watch. */
const bare = () =>
  withLines(new TestLab(), async (lab, client, services) => {
    services.stop();
    await Promise.all([lab.stop("operator"), lab.stop("worker")]);
    await lab.delete("validatingwebhookconfiguration/yangloom", "mutatingwebhookconfiguration/yangloom");
    return timed(() =>
      inParallel(LINES, async (each) => {
        await client.create(VPWS, each);
        for (const observedGeneration of range(MORE_WRITES, 1))
          await client.patch(VPWS, each.metadata, { status: { observedGeneration } }, "status");
      }),
    );
  });

export async function bulk() {
  const [{ milliseconds, writes }, floor] = [await deployed(), await bare()];
  return [
    {
      work: "2,000 two-device services on 200 devices",
      beside: "bare writes",
      ours: milliseconds,
      theirs: floor,
      most: 1.5,
    },
    { work: "API writes for each of those", ours: writes, unit: "", most: MORE_WRITES },
  ];
}
