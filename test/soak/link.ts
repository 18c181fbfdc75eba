import { spawn } from "node:child_process";
import { once } from "node:events";
import { output } from "../support/system.ts";

const ROUTE_LOOPBACK = "echo 1 >/proc/sys/net/ipv4/conf/all/route_localnet";

/**
 * A network namespace on a veth. It has no loopback of its own, so 127.0.0.1 there is ours, across the link: the API
 * server and the devices keep their addresses, and no relay stands between.
 */
export class Link {
  static async make(number) {
    const holder = spawn("unshare", ["--net", "sh", "-c", "echo; exec sleep infinity"]);
    await once(holder.stdout, "data");
    const link = Object.assign(new Link(), { name: `link${number}`, network: `10.255.${number}`, pid: holder.pid });
    const { name, network, pid } = link;
    await output("sh", [
      "-ec",
      `ip link add ${name} type veth peer name eth0 netns ${pid}
      ip address add ${network}.1/24 dev ${name}; ip link set ${name} up; ${ROUTE_LOOPBACK}`,
    ]);
    const inside = `ip address add ${network}.2/24 dev eth0; ip link set eth0 up; ${ROUTE_LOOPBACK}
      ip route add default via ${network}.1`;
    await output("nsenter", link.enter("sh", "-ec", inside));
    return link;
  }

  /** The arguments of nsenter. */
  enter = (...command) => [`--target=${this.pid}`, "--net", ...command];

  /** These two give what mends it. */
  async cut() {
    await output("ip", ["link", "set", this.name, "down"]);
    return () => output("ip", ["link", "set", this.name, "up"]);
  }

  /** The port still gets what is sent to it, and so may act on what the sender never hears of again. */
  async loseAnswersFrom(port) {
    const rule = ["to", `${this.network}.2`, "sport", String(port), "blackhole"];
    await output("ip", ["rule", "add", ...rule]);
    return () => output("ip", ["rule", "delete", ...rule]);
  }
}
