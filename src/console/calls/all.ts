import { ALARM_CALLS } from "./alarms.ts";
import { DEVICE_CALLS } from "./devices.ts";
import { FORM_CALLS } from "./form.ts";
import { OPERATION_CALLS } from "./operations.ts";
import { OVERVIEW_CALLS } from "./overview.ts";
import { PACKAGE_CALLS } from "./packages.ts";
import { ROLLOUT_CALLS } from "./rollouts.ts";
import { SERVICE_CALLS } from "./services.ts";
import { TRANSACTION_CALLS } from "./transactions.ts";
import { UPLOAD_CALLS } from "./upload.ts";

/** These are for the console's own pages, and no API for other programs. */
export const CALLS = {
  ...OVERVIEW_CALLS,
  ...SERVICE_CALLS,
  ...FORM_CALLS,
  ...DEVICE_CALLS,
  ...OPERATION_CALLS,
  ...TRANSACTION_CALLS,
  ...ALARM_CALLS,
  ...ROLLOUT_CALLS,
  ...PACKAGE_CALLS,
  ...UPLOAD_CALLS,
};
