export { type Changes, type Manifest, type NetworkOptions, TestNetwork } from "./network.ts";
