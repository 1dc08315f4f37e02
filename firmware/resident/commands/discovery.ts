// The commands that reach a node by its UID, whatever its address: D and L, and the way in for S.
import { Address } from "../../../lib/modbus/protocol.js";
import { isBelow } from "../../../lib/update/frame.js";
import { Argument, DiscoveryAt, SettingsAt } from "../../../lib/update/protocol.js";
import type { Resident } from "../state.js";
import { isResidentOnTrial } from "../upgrade.js";
import { argument, namesThisNode, type Outcome, replyWord, sequenceOf } from "./command.js";
import { Kept } from "./settings.js";

/** Writes the end of the reply to D, and returns that reply's length. */
export function describeChip(resident: Resident): number {
  const { reply, serialNumber } = resident;
  reply.set(resident.release, DiscoveryAt.Release);
  reply.set(serialNumber, DiscoveryAt.Serial);
  return DiscoveryAt.Serial + serialNumber.length;
}

/** The slave answers unless the request's address is 0. The reply has its own address by now. */
export function answerIf(resident: Resident, isWanted: boolean): void {
  resident.request[0] = isWanted ? Address.Highest : Address.Broadcast;
}

export function discover(resident: Resident, length: number): Outcome {
  const { reply } = resident;
  const search = argument(resident, Argument.Search, 2);
  const above = resident.uid - argument(resident, Argument.LowestUid, 4);
  const isInRange = !isBelow(argument(resident, Argument.UidSpan, 4), above);
  if (namesThisNode(resident, Argument.MutedUid)) resident.mutedIn = search;
  answerIf(resident, length >= Argument.DiscoverEnd && isInRange && search !== resident.mutedIn);
  reply[DiscoveryAt.IsResidentOnTrial] = +isResidentOnTrial(resident);
  // eslint-disable-next-line multidrop/no-allocation -- a view, which the engine frees
  reply.set(resident.settings.subarray(Kept.Current, Kept.Seconds), DiscoveryAt.Settings);
  reply[DiscoveryAt.Settings + SettingsAt.Address] = resident.slave.address;
  replyWord(resident, DiscoveryAt.Sequence, sequenceOf(resident));
  reply[DiscoveryAt.ResidentRoom] = resident.residentBytes >> 10;
  return describeChip(resident);
}

export function setLed(resident: Resident): Outcome {
  const { led } = resident;
  if (namesThisNode(resident, Argument.LedUid)) led(resident.request[Argument.LedLevel]);
}
