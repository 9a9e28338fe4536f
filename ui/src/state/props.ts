// What the tabs of a device, and the parts of a machine's Live tab, are given.

import type { Catalogue, Device, Machine } from "../api/client";
import type { Entry } from "../lib/entries";
import type { Connection } from "./connection.svelte";

export interface TabProps {
  entry: Entry;
  connection: Connection;
  /** Undefined until the family is known, from the device's advert or from connecting to it. */
  catalogue: Catalogue | undefined;
  /** Unknown until it has been connected to once. */
  device: Device | undefined;
}

export interface MachineProps {
  machine: Machine;
  catalogue: Catalogue;
  connection: Connection;
}
