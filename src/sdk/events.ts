export type Severity = "indeterminate" | "warning" | "minor" | "major" | "critical";

/** There is one alarm for each combination of these. */
export interface AlarmId<Type extends string = string> {
  /** An identity that is derived from `alarm-type` of `tailf-ncs-alarms`. */
  readonly type: Type;
  readonly device?: string | undefined;
  /** What is at fault. A path in the device's model gives the impacted services. Default: the whole device. */
  readonly object?: string | undefined;
  readonly specificProblem?: string | undefined;
}

export interface AlarmDetails {
  readonly severity: Severity;
  readonly text: string;
  /** When it happened, as in RFC 3339. Default: now. */
  readonly time?: string | undefined;
  /** As in `vpws/blue`. Those that own the object are added. */
  readonly impacted?: readonly string[] | undefined;
  /** The objects that may have caused it. */
  readonly rootCauses?: readonly string[] | undefined;
  /** The names of other Alarms. */
  readonly related?: readonly string[] | undefined;
  readonly attributes?: Readonly<Record<string, string>> | undefined;
}

/** Both give the name of the Alarm. */
export interface Alarms<Type extends string = string> {
  raise(alarm: AlarmId<Type> & AlarmDetails): string;
  /** Does nothing where it is not raised. */
  clear(alarm: AlarmId<Type> & Partial<Pick<AlarmDetails, "text" | "time">>): string;
}

/** An alarm as it stands now. `time` is that of its latest change. */
export interface AlarmState extends AlarmId, AlarmDetails {
  readonly name: string;
  readonly namespace: string;
  readonly time: string;
  readonly impacted: readonly string[];
  readonly isCleared: boolean;
  readonly isPurged: boolean;
  readonly handling: "None" | "Acknowledged" | "Investigating" | "Observing" | "Closed";
}

/** A NETCONF notification, or an SNMP trap or inform. */
export interface Notification {
  readonly device: string;
  /** Where `device` is a lower cluster, the device there that has sent it. */
  readonly origin?: string;
  /** The subscription's name in the Device, or `snmp`. */
  readonly subscription: string;
  /** As in `module:link-down`; for SNMP, the trap's OID. */
  readonly name: string;
  /** Of the node that it lies in, where it is not at the top of its module. */
  readonly path?: string;
  /** By the device's clock; for SNMP, by ours. */
  readonly time: string;
  /** Counts up for each device. */
  readonly sequence: number;
  /** Its content as in a manifest; for SNMP, the variables by their OIDs. */
  readonly data: Readonly<Record<string, unknown>>;
}

/** In each field, `*` stands for any text. One that is left out matches all. */
export interface NotificationFilter {
  readonly device?: string | undefined;
  readonly subscription?: string | undefined;
  /** The module can be left out. */
  readonly name?: string | undefined;
  /** Leaves that it must have, by their paths in `data`, as in `{"changed-by/username": "adm*"}`. */
  readonly data?: Readonly<Record<string, string>> | undefined;
}
