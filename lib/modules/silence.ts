import type { Module } from "../slave/abi.js";
import { installTimer } from "./timers.js";

export interface SilenceWatch {
  /** How long the master may leave this node without a request. It is noticed up to an eighth later. */
  ms: number;
  /** Runs once for each silence, the one after a start included. */
  onSilence(): void;
  /** Runs before the request that ends a silence is served. */
  onReturn?(): void;
}

const LOOKS = 8;

/** Tells the app when the master has gone, so that it can make its outputs safe. */
export function createSilenceWatch(watch: SilenceWatch): Module {
  return function installSilenceWatch(slave) {
    const { serve } = slave;
    let looks = 0;
    slave.serve = function (length) {
      const wasSilent = looks > LOOKS;
      // An update says nothing about whoever controls the outputs.
      if (slave.request[1] !== slave.updateFunction) looks = 0;
      try {
        if (wasSilent && !looks && watch.onReturn) watch.onReturn();
      } catch (error) {
        if (slave.onError) slave.onError(error);
      }
      return serve(length);
    };
    installTimer(function () {
      if (looks <= LOOKS && ++looks > LOOKS) watch.onSilence();
    }, watch.ms / LOOKS);
  };
}
